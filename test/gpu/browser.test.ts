import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { hasChromium, launchChromium } from '../support/chromium.js';

// Text, since vitest would rewrite the imports of a function.
const START = `
  const { createRuntime, deviceArray, kernel, parallelFor } = await import('/index.js');
  const addOne = kernel((i, { data, total }) => { data[i] += 1; total[0] += data[i] / 2; });
  const run = (data, runtime) => {
    const total = new Float64Array(1);
    const options = { backend: 'gpu', args: { data, total }, reduce: { sum: [total] }, runtime };
    return parallelFor(0, data.length, addOne, options).then(() => total[0], (error) => error.name);
  };
`;

describe.runIf(hasChromium())('the GPU in a browser', () => {
  const server = createServer(async ({ url }, response) => {
    const isScript = url.endsWith('.js');
    response.setHeader('Content-Type', isScript ? 'text/javascript' : 'text/html');
    response.end(isScript ? await readFile(`dist/browser${url}`) : '');
  });
  beforeAll(() => new Promise((listening) => server.listen(0, '127.0.0.1', listening)));
  afterAll(() => void server.close());

  async function inPage(gpu, script) {
    const browser = await launchChromium({ gpu });
    try {
      const page = await browser.newPage();
      await page.goto(`http://127.0.0.1:${server.address().port}/`);
      return await page.evaluate(`(async () => { ${START} ${script} })()`);
    } finally {
      await browser.close();
    }
  }

  test("runs on the page's own device, names its loss, and goes on with a fresh one", async () => {
    const script = `
      const gpu = await (await navigator.gpu.requestAdapter()).requestDevice();
      const runtime = createRuntime({ gpu });
      const bytes = deviceArray(Uint8Array, 1001);
      const results = [await run(bytes, runtime), await run(bytes, runtime), (await bytes.read())[1000]];
      const { submit } = gpu.queue;
      gpu.queue.submit = (commands) => (submit.call(gpu.queue, commands), gpu.destroy());
      const plain = new Uint8Array(1001);
      return [...results, await run(plain, runtime), plain[0], await run(plain, runtime)];`;
    expect(await inPage(true, script)).toEqual([500.5, 1001, 2, 'DeviceLostError', 0, 500.5]);
  });

  test('says so when there is no adapter', async () => {
    expect(await inPage(false, 'return run(new Uint8Array(1));')).toBe('BackendUnavailableError');
  });
});
