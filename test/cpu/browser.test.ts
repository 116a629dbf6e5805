import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { hasChromium, launchChromium } from '../support/chromium.js';
import { root } from './support.js';

const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };

const PAGE = `<!doctype html><script type="module">
  import * as tandem from './index.js';
  Object.assign(globalThis, tandem, { runtime: tandem.createRuntime({ workers: 2, gpu: false, backend: 'cpu', force: true }) });
</script>`;

/** Serves the build under /isolated/ and /plain/, and under /broken/ without its worker. */
async function respond(request, response) {
  const [, site, file] = request.url.split('/');
  const headers = site === 'isolated' ? ISOLATION : {};
  if (file === '') return response.writeHead(200, { ...headers, 'Content-Type': 'text/html' }).end(PAGE);
  if (!file?.endsWith('.js') || (file === 'worker.js' && site === 'broken')) return response.writeHead(404).end();
  const script = await readFile(join(root, 'dist/browser', file));
  response.writeHead(200, { ...headers, 'Content-Type': 'text/javascript' }).end(script);
}

describe.runIf(hasChromium())('in Chromium', () => {
  const server = createServer(respond);
  let browser;

  beforeAll(async () => {
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    browser = await launchChromium({ gpu: false });
  });

  afterAll(async () => {
    await browser?.close();
    server.close();
  });

  async function open(site) {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}/${site}/`);
    return page;
  }

  describe.each(['isolated', 'plain'])('on a page that is %s', (site) => {
    const isolated = site === 'isolated';
    let page;
    beforeAll(async () => {
      page = await open(site);
      expect(await page.evaluate(() => crossOriginIsolated)).toBe(isolated);
    });

    test('a kernel with windows is split over the workers', async () => {
      const result = await page.evaluate(async () => {
        const { kernel, parallelFor, runtime } = globalThis;
        const a = Int32Array.from({ length: 1_000_003 }, (_, i) => i % 1000);
        const table = Int32Array.from({ length: 1000 }, (_, i) => 3 * i);
        const out = new Int32Array(a.length).fill(5);
        const total = new Float64Array(1);
        const body = kernel((i, { a, table, out, total }) => {
          out[i] += table[a[i]] + a[i + 1];
          total[0] += a[i];
        });
        const workers = new Set();
        const options = { runtime, args: { a, table, out, total }, reduce: { sum: [total] } };
        let runs = 0;
        for (; runs < 50 && workers.size < 2; runs++) {
          await parallelFor(0, 1e6, body, { ...options, onChunk: ({ worker }) => workers.add(worker) });
        }
        const isRight = out.every((value, i) => value === 5 + (i < 1e6 ? runs * (3 * a[i] + a[i + 1]) : 0));
        return { isRight, total: total[0] / runs, workers: workers.size };
      });
      expect(result).toEqual({ isRight: true, total: 499_500_000, workers: 2 });
    });

    test.each(['kernel', 'function'])('a %s that writes anywhere works, and the report says how', async (form) => {
      const { isRight, reason } = await page.evaluate(async (form) => {
        const { kernel, parallelFor, runtime } = globalThis;
        const out = new Int32Array(100_003);
        const scatter = (i, { out }) => {
          out[(i * 7) % out.length] = i;
        };
        const loop = parallelFor(0, out.length, form === 'kernel' ? kernel(scatter) : scatter, {
          runtime,
          args: { out },
        });
        await loop;
        return { isRight: out.every((i, cell) => (i * 7) % out.length === cell), reason: loop.report.reason };
      }, form);
      expect(isRight).toBe(true);
      expect(reason.includes('not cross-origin isolated')).toBe(!isolated);
    });

    test('device arrays, local state, breaks and faults keep their rules', async () => {
      const result = await page.evaluate(async () => {
        const { deviceArray, kernel, parallelFor, runtime } = globalThis;
        const cells = deviceArray(Int32Array, 5);
        const args = { cells };
        await parallelFor(
          0,
          5,
          kernel((i, { cells }) => void (cells[i] = i)),
          { runtime, args },
        );
        await parallelFor(0, 5, (i, { cells }) => void (cells[i] *= 2), { runtime, args });
        let sum = 0;
        const local = { init: () => ({ sum: 0 }), finish: (state) => (sum += state.sum) };
        await parallelFor(0, 1000, (i, _, loop) => void (loop.local.sum += i), { runtime, local });
        const broken = await parallelFor(0, 1e9, (i, _, loop) => i >= 777 && loop.break(), { runtime });
        const fault = await parallelFor(0, 9, (i) => i === 4 && JSON.parse('{'), { runtime }).catch((error) => error);
        return [[...(await cells.read())], sum, broken.lowestBreakIteration, fault.errors[0].name];
      });
      expect(result).toEqual([[0, 2, 4, 6, 8], 499_500, 777, 'SyntaxError']);
    });

    test('an endless kernel can be cancelled, and the workers serve again', async () => {
      const result = await page.evaluate(async () => {
        const { kernel, parallelFor, runtime } = globalThis;
        const body = kernel((i, { a }) => {
          let x = a[i];
          while (x >= 0) x = (x + 1) % 7;
          a[i] = x - 1;
        });
        const loop = parallelFor(0, 100, body, { runtime, args: { a: new Int32Array(100) } });
        await loop.wait(300);
        loop.cancel();
        await loop.wait();
        const a = new Int32Array(100).fill(-1);
        await parallelFor(0, 100, body, { runtime, args: { a } });
        return [loop.status, a.every((value) => value === -2)];
      });
      expect(result).toEqual(['canceled', true]);
    });

    test('a worker that closes itself faults its loop by name, and is replaced', async () => {
      const result = await page.evaluate(async () => {
        const { parallelFor, runtime } = globalThis;
        const error = await parallelFor(0, 1, () => new Promise(() => globalThis.close()), { runtime }).catch(
          (error) => error,
        );
        return [error.name, (await parallelFor(0, 100, () => {}, { runtime })).completed];
      });
      expect(result).toEqual(['WorkerLostError', true]);
    });
  });

  test('a missing worker file is a named error', async () => {
    const page = await open('broken');
    const message = await page.evaluate(() => {
      const { parallelFor, runtime } = globalThis;
      return parallelFor(0, 9, () => {}, { runtime }).catch(String);
    });
    expect(message).toMatch(/^WorkerLostError: A worker could not start.*worker\.js.*Vite 7.*optimizeDeps/);
  });
});
