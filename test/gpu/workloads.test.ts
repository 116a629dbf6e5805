import { parallelFor } from 'tandem-compute';
import { kmeans } from 'tandem-compute/kmeans';
import { bouncingScene, classicScene, render } from 'tandem-compute/raytracer';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { KMEANS_VARIANTS, kmeansYardstick } from '../../bench/yardsticks/kmeans.js';
import { raytracerYardstick } from '../../bench/yardsticks/raytracer.js';
import { gpuTestModes } from '../../src/gpu/test-modes.js';
import { plainKernels } from '../../src/workloads/kmeans/kernels.js';
import { hasGpu } from '../support/needs.js';
import { seededRandom, source } from './harness.js';

const SIZE = { width: 111, height: 70 };
const [COUNT, DIMENSIONS, K] = [20_000, 5, 6];
const random = seededRandom(11);
const points = new Float32Array(COUNT * DIMENSIONS).map(
  (_, at) => random() + ((Math.floor(at / DIMENSIONS) % K) * 7) / 10,
);
const centers = points.slice(0, K * DIMENSIONS);

const shareWithin2 = (a, b) => a.filter((value, at) => Math.abs(value - b[at]) <= 2).length / a.length;

describe.runIf(await hasGpu())('the workloads on a GPU', () => {
  describe('with inexact division and the shapes of hardware', () => {
    beforeAll(() => void Object.assign(gpuTestModes, { nudge: true, hardwareProfile: true }));
    afterAll(() => void Object.assign(gpuTestModes, { nudge: false, hardwareProfile: false }));

    test.each([
      ['classic', classicScene()],
      ['bouncing', bouncingScene(0.7)],
    ])('the %s scene agrees with the CPU', async (_, scene) => {
      const [gpu, cpu] = await Promise.all(['gpu', 'cpu'].map((backend) => render(scene, { ...SIZE, backend })));
      expect(shareWithin2(gpu.pixels, cpu.pixels)).toBeGreaterThan(0.995);
    });

    test('k-means agrees with the CPU', async () => {
      const options = { k: K, dimensions: DIMENSIONS, init: centers, tolerance: 0 };
      const [gpu, cpu] = await Promise.all(['gpu', 'cpu'].map((backend) => kmeans(points, { ...options, backend })));
      expect(Math.abs(gpu.inertia / cpu.inertia - 1)).toBeLessThan(1e-4);
    });
  });

  describe('the hand-written yardsticks do the same work', () => {
    test('the ray tracer', async () => {
      const { device } = (await source.acquire()).context;
      const yardstick = await raytracerYardstick(device, classicScene(), SIZE.width, SIZE.height);
      const { pixels } = await render(classicScene(), { ...SIZE, backend: 'gpu' });
      expect(shareWithin2(await yardstick.render(), pixels)).toBeGreaterThan(0.995);
      yardstick.dispose();
    });

    test.each(KMEANS_VARIANTS)('k-means %s', async (variant) => {
      const { device } = (await source.acquire()).context;
      const yardstick = await kmeansYardstick(device, points, { dimensions: DIMENSIONS, k: K, variant });
      const found = await yardstick.step(centers);
      yardstick.dispose();
      const totals = {
        sums: new Float64Array(centers.length),
        sizes: new Int32Array(K),
        inertias: new Float64Array(K),
        moved: new Int32Array(1),
      };
      const args = {
        ...totals,
        points,
        centers,
        dimensions: DIMENSIONS,
        centerCount: K,
        labels: new Int32Array(COUNT),
      };
      await parallelFor(0, COUNT, plainKernels.assign, {
        args,
        reduce: { sum: Object.values(totals) },
        backend: 'gpu',
      });
      expect([found.moved, ...found.sizes]).toEqual([...totals.moved, ...totals.sizes]);
      expect(Math.max(...found.sums.map((sum, at) => Math.abs(sum / totals.sums[at] - 1)))).toBeLessThan(1e-4);
    });
  });
});
