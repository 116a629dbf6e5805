import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';

export const VITE = 'node_modules/vite/bin/vite.js';

const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

/** Builds the playground, and serves it on loopback from two sub-paths: one with the isolation headers, one without. */
export async function serveBuild() {
  const folder = await mkdtemp(join(tmpdir(), 'tandem-playground-'));
  await promisify(execFile)(process.execPath, [VITE, 'build', 'playground', '--outDir', folder, '--emptyOutDir'], {
    env: { ...process.env, NODE_ENV: 'production' },
  });
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, 'http://localhost');
    const [, host, path] = /^\/(isolated|plain)\/some\/folder\/(.*)$/.exec(pathname) ?? [];
    const name = path || 'index.html';
    const file = host && (await readFile(join(folder, name)).catch(() => {}));
    if (!file) return response.writeHead(404).end();
    response.writeHead(200, { 'Content-Type': TYPES[extname(name)], ...(host === 'isolated' && ISOLATION) }).end(file);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const origin = `http://127.0.0.1:${server.address().port}`;
  return {
    isolated: `${origin}/isolated/some/folder/`,
    plain: `${origin}/plain/some/folder/`,
    async close() {
      server.close().closeAllConnections();
      await rm(folder, { recursive: true });
    },
  };
}
