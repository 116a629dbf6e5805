import { PNG } from 'pngjs';
import { bouncingScene } from 'tandem-compute/raytracer';
import { expect, test } from 'vitest';
import { renderSequential } from '../../bench/baselines/raytracer.js';
import { galleryScene } from '../../playground/raytracer/gallery-scene.js';
import { agreement, eventually } from './driver.js';

const SMALL = { width: 320, height: 180 };
/** With reduced motion the page rests on the scene's first frame, and redraws it after each change. */
export const AT_REST = { reducedMotion: 'reduce' };

export async function expectFirstFrame(tab) {
  const { pixels } = renderSequential(bouncingScene(0), SMALL);
  await tab.choose('Resolution', '320 × 180');
  await eventually(async () => agreement(await tab.pixels(), pixels)).toBeGreaterThan(0.99);
}

/** Runs in the page, before its own scripts. */
function countResources() {
  const counts = (window.counts = { workers: 0, devices: 0, buffers: 0, images: 0 });
  for (const [name, key] of [
    ['Worker', 'workers'],
    ['ImageData', 'images'],
  ]) {
    window[name] = new Proxy(window[name], { construct: (Type, list) => (counts[key]++, new Type(...list)) });
  }
  for (const [Type, method, key, step] of [
    [GPUAdapter, 'requestDevice', 'devices', 1],
    [GPUDevice, 'createBuffer', 'buffers', 1],
    [GPUBuffer, 'destroy', 'buffers', -1],
  ]) {
    const original = Type.prototype[method];
    Type.prototype[method] = function (...list) {
      counts[key] += step;
      return original.apply(this, list);
    };
  }
}

export function rayTracerTests(open) {
  test('animates with no click, and Stop and Start work by keyboard', async () => {
    const tab = await open('');
    await eventually(() => tab.figure('path')).toBe('Wasm SIMD');
    await tab.choose('Resolution', '320 × 180');
    await eventually(() => tab.figure('speedUp')).toMatch(/^[\d.]+×$/);
    await eventually(() => tab.figure('fps')).toMatch(/^[\d.]+$/);
    await eventually(tab.lanes).toContainEqual(expect.stringMatching(/^Worker \d/));

    await tab.button('Stop').press('Enter');
    await tab.button('Start').waitFor();
    const stopped = await tab.picture();
    await tab.page.waitForTimeout(500);
    expect(await tab.picture()).toBe(stopped);
    await tab.button('Start').press('Space');
    await eventually(tab.picture).not.toBe(stopped);
  });

  test('every backend and partitioner draws the scene', async () => {
    const tab = await open('', AT_REST);
    await expectFirstFrame(tab);
    await eventually(() => tab.page.locator('#devices .gpu').textContent()).toMatch(/GPU: /);
    const redraws = async (change, path) => {
      await tab.page.locator('.picture').evaluate((canvas) => canvas.getContext('2d').reset());
      await change();
      await expectFirstFrame({ ...tab, choose() {} });
      expect(await tab.figure('path')).toMatch(path);
    };
    await redraws(() => tab.control('Sequential JavaScript').check(), /^JavaScript$/);
    await redraws(() => tab.control('GPU').check(), /^WGSL$/);
    await eventually(tab.lanes).toContainEqual(expect.stringMatching(/GPU$/));
    await redraws(() => tab.control('Hybrid').check(), /SIMD|WGSL/);
    await redraws(() => tab.control('Auto').check(), /SIMD|WGSL/);
    await redraws(() => tab.control('CPU').check(), /^Wasm SIMD$/);
    for (const name of ['Range', 'Striped', 'Chunks of 8'])
      await redraws(() => tab.choose('Partitioner', name), /SIMD/);
  });

  test('Show threads tints rows by who drew them, and the view orbits', async () => {
    const tab = await open('', AT_REST);
    await expectFirstFrame(tab);
    await tab.control('Workers').fill('1');
    await tab.control('Show threads').check();
    // The black sky, at saturation 0.9 and lightness 0.25: blue for the first worker, and magenta for the GPU.
    const sky = async () => [...(await tab.pixels()).subarray(0, 3)];
    await eventually(sky).toEqual([6, 63, 121]);
    await tab.control('GPU').check();
    await eventually(sky).toEqual([121, 6, 83]);
    await tab.control('CPU').check();
    await tab.control('Show threads').uncheck();
    await expectFirstFrame(tab);

    const front = await tab.pixels();
    await tab.page.locator('.picture').hover();
    await tab.page.mouse.down();
    await tab.page.mouse.move(200, 300);
    await tab.page.mouse.up();
    await eventually(async () => agreement(await tab.pixels(), front)).toBeLessThan(0.8);
    const dragged = await tab.picture();
    await tab.page.keyboard.press('ArrowLeft');
    await eventually(tab.picture).not.toBe(dragged);
  });

  test('the still is antialiased, fills its progress bar and saves as a PNG', async () => {
    const tab = await open('', AT_REST);
    await tab.choose('Resolution', '320 × 180');
    await tab.control('Still').check();
    await eventually(() => tab.figure('path')).toBe('Wasm SIMD');
    expect(await tab.control('Rows finished').evaluate(({ position }) => position)).toBe(1);
    const { data } = PNG.sync.read(await tab.download('Save PNG'));
    expect(agreement(data, renderSequential(galleryScene(), { ...SMALL, samples: 4 }).pixels)).toBeGreaterThan(0.99);
  });

  test('fifty quick switches of backend leak nothing', async () => {
    const tab = await open('', { ...AT_REST, before: countResources });
    await expectFirstFrame(tab);
    await tab.control('GPU').check();
    await eventually(() => tab.figure('path')).toBe('WGSL');
    const devtools = await tab.page.context().newCDPSession(tab.page);

    async function measureAfter(switches) {
      await tab.button('Start').click();
      await tab.page.evaluate(async (switches) => {
        const names = ['sequential', 'hybrid', 'cpu', 'auto', 'gpu'];
        for (let at = 0; at < switches; at++) {
          document.querySelector(`[value=${names[at % names.length]}]`).click();
          await new Promise((resolve) => setTimeout(resolve, 40));
        }
      }, switches);
      await tab.control('Sequential JavaScript').check();
      await eventually(() => tab.figure('path')).toBe('JavaScript');
      await tab.button('Stop').click();
      await tab.button('Start').waitFor();
      await devtools.send('HeapProfiler.collectGarbage');
      const { usedSize } = await devtools.send('Runtime.getHeapUsage');
      return { heap: usedSize, ...(await tab.page.evaluate(() => window.counts)) };
    }

    const before = await measureAfter(15);
    const after = await measureAfter(50);
    expect(await tab.problem()).toBe('');
    expect(after.workers).toBeLessThanOrEqual(await tab.page.evaluate(() => navigator.hardwareConcurrency));
    expect(after).toMatchObject({ devices: 1, images: before.images });
    // The GPU's pool keeps a buffer of each size that a hybrid split has asked for.
    expect(after.buffers - before.buffers).toBeLessThan(25);
    expect(after.heap - before.heap).toBeLessThan(4e6);
  });
}
