import { expect, test } from 'vitest';
import { encodeLink } from '../../playground/editor/link.js';
import { PRESETS } from '../../playground/editor/presets.js';
import { agreement, eventually } from './driver.js';

/** Shared links open for good: never change this one. */
const VERSION_1_LINK =
  '#/editor?v=1&code=Ly8gZ3LDtsOfZSDinJMKY29uc3Qgc2hhZGUgPSBrZXJuZWwoKHgsIHkpID0-IFt4ID4gMCA_IDEgOiAwLCB5ID4gMCA_IDEgOiAwLCAwLjJdKTsK';
const [WIDTH, HEIGHT] = [640, 360];
const GREEN = 'const shade = kernel(() => [0, 1, 0]);';

const type = (tab, code) => tab.control('Kernel code').fill(code);
const colorAt = (tab, x, y) =>
  tab.page
    .locator('.picture')
    .evaluate((canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data], [x, y]);
export const draws = (tab) => eventually(() => tab.figure('status')).toMatch(/^Drawn as/);

export function editorTests(open) {
  test('every preset draws a picture and shows its WGSL', async () => {
    const tab = await open('#/editor');
    for (const [name] of PRESETS) {
      await tab.choose('Preset', name);
      await draws(tab);
      expect(new Set(await tab.pixels()).size).toBeGreaterThan(100);
      expect(await tab.control('Generated WGSL').textContent()).toMatch(/^Show the bindings and helpersfn iterate/);
    }
    await tab.button('Show the bindings and helpers').press('Enter');
    await eventually(() => tab.control('Generated WGSL').textContent()).toMatch(/^struct /);
  });

  test('every backend draws what the direct call gives', async () => {
    const shade = (x, y) => [0.5 + 0.5 * Math.sin(3 * x), y * y, x - y];
    const expected = new Uint8ClampedArray(4 * WIDTH * HEIGHT).map((_, at) => {
      const [column, row] = [(at >> 2) % WIDTH, Math.floor((at >> 2) / WIDTH)];
      return 255 * [...shade((2 * column + 1 - WIDTH) / HEIGHT, (HEIGHT - 2 * row - 1) / HEIGHT), 1][at % 4];
    });
    const tab = await open(encodeLink(`const shade = kernel(${shade});`));
    await tab.button('Run').click();
    for (const [backend, path] of Object.entries({
      CPU: /SIMD/,
      GPU: /as WGSL/,
      Hybrid: /SIMD|WGSL/,
      Auto: /SIMD|WGSL/,
    })) {
      await tab.control(backend).check();
      await draws(tab);
      expect(await tab.figure('status')).toMatch(path);
      expect(agreement(await tab.pixels(), expected)).toBe(1);
    }
  });

  test('errors are underlined where they are', async () => {
    const tab = await open('#/editor');
    const underlined = async () => (await tab.page.locator('.cm-lintRange-error').allTextContents()).join('');
    for (const [code, message, place] of [
      [
        '// one\nconst shade = kernel((x) => [x, Math.random(), 0]);',
        /^KernelCompileError(?![^]*(Import|called as))/,
        'Math.random()',
      ],
      [
        'const noise = kernel(() => Math.random());\nconst shade = kernel((x) => [x, noise(), 0], () => [noise]);',
        /in noise, called as `noise\(\)` on line 1 of shade$/,
        'Math.random()',
      ],
      [
        'const t = [0, 1];\nconst shade = kernel((x) => [t[Math.floor(9 * x)], 0, 0], () => [t]);',
        /^RangeError/,
        't[Math.floor(9 * x)]',
      ],
      ['const shade = kernel((x) => [x, x]);', /three numbers/, ''],
      ['const none = 1;', /Define shade/, ''],
      ['const shade = kernel((x) => { if (x > 0) return [x, 0, 0]; });', /three numbers/, ''],
      ['const gain = 2;\nconst shade = kernel((x) => [x * gain, 0, 0]);', /^CaptureError/, 'gain'],
      ['const shade = kernel((x) => [x oops]);', /^SyntaxError/, 'oops'],
      ['const a = 1;\nconst b = a + missing;', /^ReferenceError/, 'missing'],
      ['const other = 1;', /Define shade/, ''],
      ['const shade = kernel((x) => x);', /three numbers/, ''],
    ]) {
      await type(tab, code);
      await eventually(tab.problem).toMatch(message);
      expect(await underlined()).toBe(place);
    }
    await type(tab, GREEN);
    await eventually(() => colorAt(tab, 0, 0)).toEqual([0, 255, 0, 255]);
    expect(await tab.problem()).toBe('');
  });

  test('a version 1 link runs only after a click, and is the link that Copy link makes', async () => {
    const tab = await open(VERSION_1_LINK, { permissions: ['clipboard-read', 'clipboard-write'] });
    await tab.page.getByText('This code came from a link.').waitFor();
    expect(await tab.control('Kernel code').textContent()).toContain('größe ✓');
    await tab.control('Auto').check();
    await tab.control('Kernel code').press('Space');
    await tab.control('Kernel code').press('Backspace');
    await tab.page.waitForTimeout(1500);
    // Code is evaluated only in a worker.
    expect(tab.page.workers()).toEqual([]);
    expect(await tab.figure('status')).toBe('');

    await tab.button('Run').click();
    await draws(tab);
    expect(await colorAt(tab, WIDTH - 1, 0)).toEqual([255, 255, 51, 255]);
    expect(await colorAt(tab, 0, HEIGHT - 1)).toEqual([0, 0, 51, 255]);
    await tab.button('Copy link').click();
    await eventually(() => tab.page.evaluate(() => navigator.clipboard.readText())).toBe(tab.page.url());
    expect(new URL(tab.page.url()).hash).toBe(VERSION_1_LINK);

    await tab.page.evaluate((hash) => (location.hash = hash), encodeLink(GREEN));
    await tab.page.getByText('This code came from a link.').waitFor();
    expect(await colorAt(tab, 0, 0)).toEqual([0, 0, 0, 0]);
  });

  test('edits to linked code survive going to another page and back', async () => {
    const tab = await open(VERSION_1_LINK);
    await type(tab, GREEN);
    await tab.page.getByRole('link', { name: 'k-means' }).click();
    await tab.button('Reseed').waitFor();
    await tab.page.goBack();
    await eventually(() => tab.control('Kernel code').textContent()).toBe(GREEN);
    expect(await tab.control('Preset').inputValue()).toBe('Custom');
  });

  const ENDLESS = 'const shade = kernel((x) => { while (x < 9) x = Math.abs(x) / 2; return [x, 0, 0]; });';
  test.each([
    ['top-level code', 'CPU', 'for (;;);', /Compiling/],
    ['a kernel on the CPU', 'CPU', ENDLESS, /Drawing/],
    ['a kernel on the GPU', 'GPU', ENDLESS, /Drawing|^$/],
  ])('an endless loop in %s can be stopped', async (_, backend, code, status) => {
    const tab = await open(encodeLink(code));
    await tab.control(backend).check();
    await tab.button('Run').click();
    await eventually(() => tab.figure('status')).toMatch(status);
    await tab.page.waitForTimeout(500);
    // A GPU may give up by itself first.
    await tab.page.locator('.primary').evaluate((button) => button.textContent === 'Stop' && button.click());
    await tab.button('Run').waitFor();
    expect((await tab.problem()) || (await tab.figure('status'))).toMatch(/^Stopped$|^BackendUnavailableError/);
    await type(tab, GREEN);
    await eventually(() => colorAt(tab, 0, 0)).toEqual([0, 255, 0, 255]);
  });
}
