import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { launchChromium } from '../support/chromium.js';

export const pageWith = (script) =>
  `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><script type="module" src="${script}"></script>`;

/** Serves a built app on loopback until the test ends. */
export async function serveFolder(folder, headers = {}) {
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, 'http://localhost');
    const body = await readFile(join(folder, pathname === '/' ? 'index.html' : pathname)).catch(() => undefined);
    response
      .writeHead(body ? 200 : 404, { 'Content-Type': pathname === '/' ? 'text/html' : 'text/javascript', ...headers })
      .end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/`;
}

/** What the page at `url` leaves in `globalThis.outcome`. */
export async function outcomeAt(url) {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    const crashed = once(page, 'pageerror').then(([error]) => Promise.reject(error));
    await Promise.race([crashed, page.goto(url, { timeout: 0 })]);
    return await Promise.race([
      crashed,
      page.waitForFunction('"outcome" in globalThis').then(() => page.evaluate('outcome')),
    ]);
  } finally {
    await browser.close();
  }
}
