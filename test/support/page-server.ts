import { build } from 'esbuild';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';

const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
const IMPORTS = {
  'tandem-compute': '/dist/browser/index.js',
  'tandem-compute/kmeans': '/dist/workloads/kmeans.js',
  'tandem-compute/raytracer': '/dist/workloads/raytracer.js',
};
const PAGE = `<!doctype html><link rel="icon" href="data:,"><script type="importmap">${JSON.stringify({ imports: IMPORTS })}</script><script type="module" src="/entry.js"></script>`;

/** Serves, on loopback, a page that runs the module `entry` against the built package. */
export async function servePage(entry, { isolated }) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    format: 'esm',
    write: false,
    tsconfigRaw: {},
    external: Object.keys(IMPORTS),
  });
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, 'http://localhost');
    const send = (type, body) =>
      response.writeHead(200, { 'Content-Type': type, ...(isolated && ISOLATION) }).end(body);
    if (pathname === '/') return send('text/html', PAGE);
    if (pathname === '/entry.js') return send('text/javascript', outputFiles[0].text);
    const file =
      pathname.startsWith('/dist/') && (await readFile(new URL(`../..${pathname}`, import.meta.url)).catch(() => {}));
    return file ? send('text/javascript', file) : response.writeHead(404).end();
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return { url: `http://127.0.0.1:${server.address().port}/`, close: () => server.close().closeAllConnections() };
}
