import { readFileSync } from 'node:fs';
import { deviceArray, random } from 'tandem-compute';
import { kmeans } from 'tandem-compute/kmeans';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { kmeansSequential } from '../../bench/baselines/kmeans.js';
import { dataFile, hasData, hasGpu } from '../support/needs.js';
import { blobs, kindsOf, PATHS, pathsOf } from './support.js';

const gpu = await hasGpu();
const data = hasData();
const TRIANGLE = [
  [0, 0],
  [6, 0],
  [0, 6],
];
const noise = (rows) => new Float32Array(2 * rows).map((_, cell) => random(5, cell));
const sizesOf = (labels, k) => Array.from({ length: k }, (_, c) => labels.filter((label) => label === c).length);
const toRows = (flat) => Array.from({ length: flat.length / 2 }, (_, row) => [flat[2 * row], flat[2 * row + 1]]);
const expectNear = (value, expected, share) => expect(Math.abs(value / expected - 1)).toBeLessThan(share);

/** Whether the labels are those of `blobs`, by any numbering. */
const findsBlobs = (labels, k) =>
  new Set(labels.subarray(0, k)).size === k && labels.every((label, row) => label === labels[row % k]);

function wine() {
  const lines = readFileSync(dataFile('winequality-white.csv'), 'utf8').trim().split('\n').slice(1);
  const rows = lines.map((line) => line.split(';').slice(0, 11).map(Number));
  return { rows, init: Array.from({ length: 11 }, (_, c) => rows[400 * c]).flat() };
}
// What scikit-learn 1.9 ends with.
const WINE = { inertia: 996252.95, sizes: [394, 555, 473, 454, 535, 400, 694, 148, 557, 115, 573] };

test.runIf(data)('the reference ends where scikit-learn does on the white wines', () => {
  const { rows, init } = wine();
  const { inertia, labels } = kmeansSequential(new Float64Array(rows.flat()), { dimensions: 11, init });
  expect(inertia).toBeCloseTo(WINE.inertia, 1);
  expect(sizesOf(labels, 11)).toEqual(WINE.sizes);
});

describe.each(gpu ? ['cpu', 'gpu'] : ['cpu'])('on %s', (backend) => {
  test.runIf(data)('the white wines end where scikit-learn does', async () => {
    const { rows, init } = wine();
    const task = kmeans(rows, { k: 11, init, tolerance: 0, backend });
    const { inertia, labels, converged } = await task;
    expectNear(inertia, WINE.inertia, 1e-4);
    sizesOf(labels, 11).forEach((size, c) => expect(Math.abs(size - WINE.sizes[c])).toBeLessThanOrEqual(3));
    expect(converged).toBe(true);
    expect(pathsOf(task)).toEqual([PATHS[backend]]);
  });

  test.each([0, 1, 4])('%i iterations match the reference, with labels for the centroids returned', async (most) => {
    const points = noise(1001);
    const options = { dimensions: 2, init: points.slice(0, 10), maxIterations: most };
    const expected = kmeansSequential(points, options);
    const result = await kmeans(points, { ...options, k: 5, tolerance: 0, backend });
    expect(result).toMatchObject({ labels: expected.labels, iterations: most, converged: false });
    expectNear(result.inertia, expected.inertia, 1e-5);
    result.centroids.forEach((value, cell) => expect(value).toBeCloseTo(expected.centroids[cell], 5));
  });

  test('an empty cluster takes the farthest point', async () => {
    const result = await kmeans([[100], [100], [110], [110]], { k: 2, init: [100, 100], backend });
    expect(result).toMatchObject({ centroids: Float32Array.of(100, 110), inertia: 0, converged: true });
    const several = await kmeans([[0], [1], [10], [30]], { k: 4, init: [0, 500, 600, 700], backend });
    expect([...several.centroids]).toEqual([0, 30, 10, 1]);
  });

  test('more clusters than distinct rows is no trouble', async () => {
    const rows = Array.from({ length: 30 }, (_, row) => [row % 2 ? 0.1 : 0.7]);
    const { inertia, labels, converged, centroids } = await kmeans(rows, { k: 4, tolerance: 0, backend });
    expect(inertia).toBeLessThan(1e-20);
    expect(converged && findsBlobs(labels, 2) && centroids.every(Number.isFinite)).toBe(true);
  });

  const near = (x, apart) => [
    [x, x],
    [x + apart, x],
    [x, x + apart],
  ];
  test.each([
    ['floats near a million', new Float32Array(blobs(near(1e6, 3), 3000, 2)), 3],
    ['doubles near a million', blobs(near(1e6, 3), 3000, 2), 3],
    ['doubles that floats cannot tell apart', blobs(near(1e9, 3), 3000, 2), 3],
    ['whole numbers that floats cannot hold', new Int32Array(blobs(near(2e9, 30), 3000, 9)), 3],
    ['tight clusters far apart', blobs([...near(1e6, 0.01), ...near(-1e6, 0.01)], 3000, 0.003), 6],
  ])('%s cluster as in doubles', async (_, points, k) => {
    const options = { dimensions: 2, init: points.slice(0, 2 * k) };
    const expected = kmeansSequential(new Float64Array(points), options);
    const result = await kmeans(points, { ...options, k, tolerance: 0, backend });
    expectNear(result.inertia, expected.inertia, 1e-5);
    expect(result.labels.filter((label, row) => label !== expected.labels[row]).length).toBeLessThanOrEqual(1);
  });

  test('k-means++ finds each of many clusters, however far out', async () => {
    const centers = Array.from({ length: 12 }, (_, c) => [1e9 + 20 * (c % 4), 20 * (c >> 2)]);
    const { labels } = await kmeans(toRows(blobs(centers, 1200, 1)), { k: 12, backend });
    expect(findsBlobs(labels, 12)).toBe(true);
  });

  test('every form of data gives the same result, and a device array is left as it was', async () => {
    const points = new Float32Array(blobs(TRIANGLE, 700, 4));
    const resident = deviceArray(points);
    const options = { k: 3, dimensions: 2, seed: 7, backend };
    const expected = await kmeans(points, options);
    for (const form of [toRows(points), [...points], resident, deviceArray(new Float64Array(points))]) {
      expect(await kmeans(form, options)).toEqual(expected);
    }
    expect(await resident.read()).toEqual(points);
  });

  test.each([NaN, Infinity, 1e30])('%d is found wherever it hides', async (bad) => {
    const points = noise(1000);
    points[2 * 777 + 1] = bad;
    for (const form of [points, deviceArray(points), new Float64Array(points), toRows(points)]) {
      for (const init of ['kmeans++', [0, 0, 1, 1]]) {
        const task = kmeans(form, { k: 2, dimensions: 2, init, backend });
        await expect(task).rejects.toThrow(/^Row 777, column 1 of data is/);
      }
    }
  });
});

test.runIf(gpu)("'hybrid' splits the points over both devices", async () => {
  const points = noise(1 << 19);
  const options = { k: 16, dimensions: 2, init: points.slice(0, 32), maxIterations: 3, tolerance: 0 };
  await kmeans(points, { ...options, maxIterations: 0, backend: 'gpu' });
  const task = kmeans(points, { ...options, backend: 'hybrid' });
  const [result, expected] = [await task, kmeansSequential(points, options)];
  expectNear(result.inertia, expected.inertia, 1e-5);
  expect(result.labels.filter((label, row) => label !== expected.labels[row]).length).toBeLessThan(50);
  expect(kindsOf(task)).toEqual(new Set(['cpu', 'gpu']));
  expect(task.report.devices.reduce((sum, device) => sum + device.iterations, 0)).toBe(4 << 19);
});

test('seeding draws rows by their squared distance', async () => {
  // After a first centre at 0, the row at 1 is kept only if both draws pick it, each with a chance of 1 in 5.
  const points = new Float32Array(1000);
  points[300] = 1;
  points[999] = -2;
  let near = 0;
  for (let seed = 0; seed < 500; seed++) {
    const { centroids } = await kmeans(points, { k: 2, dimensions: 1, seed, maxIterations: 0, backend: 'cpu' });
    expect(centroids[0]).not.toBe(centroids[1]);
    if (centroids[1] === 1) near++;
  }
  expect(near).toBeGreaterThan(8);
  expect(near).toBeLessThan(35);
});

test('a seed fixes the result whatever the workers, and restarts keep the best', async () => {
  const run = (options) => kmeans(noise(5000), { k: 9, dimensions: 2, tolerance: 0, backend: 'cpu', ...options });
  expect(await run({ seed: 1, force: true, partitioner: 'striped' })).toEqual(await run({ seed: 1, degree: 1 }));
  expect((await run({ seed: 2 })).centroids).not.toEqual((await run({ seed: 1 })).centroids);

  const ends = [];
  const best = await run({ restarts: 5, onIteration: ({ restart, inertia }) => (ends[restart] = inertia) });
  expect(new Set(ends).size).toBeGreaterThan(1);
  expect(best.inertia).toBe(Math.min(...ends));
  const { labels } = kmeansSequential(noise(5000), { dimensions: 2, init: best.centroids, maxIterations: 0 });
  expect(best.labels).toEqual(labels);
});

test('a tolerance ends a run sooner', async () => {
  const run = (tolerance) => kmeans(noise(5000), { k: 9, dimensions: 2, tolerance });
  const [loose, exact] = [await run(0.01), await run(0)];
  expect(loose.converged).toBe(true);
  expect(loose.iterations).toBeLessThan(exact.iterations);
});

test('each iteration is told, with falling inertia, and progress reaches its end', async () => {
  const [seen, shares] = [[], []];
  const result = await kmeans(noise(500), {
    k: 4,
    dimensions: 2,
    tolerance: 0,
    backend: 'cpu',
    onIteration: async (progress) => seen.push(progress),
    onProgress: (done, total) => shares.push(done / total),
  });
  expect(seen.map(({ iteration }) => iteration)).toEqual(Array.from({ length: result.iterations }, (_, at) => at + 1));
  expect(seen.every(({ inertia }, at) => at === 0 || inertia <= seen[at - 1].inertia)).toBe(true);
  expect(seen.at(-1)).toMatchObject({ inertia: result.inertia, centroids: result.centroids });
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  expect(shares.at(-1)).toBe(1);
});

test('a run waits for onIteration, and can be cancelled there', async () => {
  let calls = 0;
  const onIteration = () => new Promise(() => (calls++, setTimeout(() => task.cancel('enough'), 50)));
  const task = kmeans(noise(500), { k: 4, dimensions: 2, onIteration });
  await expect(task).rejects.toBe('enough');
  expect([task.status, calls]).toEqual(['canceled', 1]);
});

test("its device arrays are freed however it ends, and the caller's are not", async () => {
  const resident = deviceArray(noise(100));
  const dispose = vi.spyOn(Object.getPrototypeOf(resident), 'dispose');
  onTestFinished(() => dispose.mockRestore());
  const freed = () => dispose.mock.contexts.splice(0).map(({ type, length }) => `${type} ${length}`);
  const [points, labels, distances] = ['Float32Array 200', 'Int32Array 100', 'Float32Array 100'];

  await kmeans(resident, { k: 2, dimensions: 2 });
  expect(freed()).toEqual([labels, distances]);
  const failing = kmeans(noise(100), { k: 2, dimensions: 2, onIteration: () => Promise.reject('no') });
  await expect(failing).rejects.toBe('no');
  expect(freed()).toEqual([points, labels, distances]);
});

test.each([
  [RangeError, 'k is 3, but data has only 2 rows.', [[1], [2]], { k: 3 }],
  [RangeError, 'k must be a whole number of at least 1, but is 0.', [[1]], { k: 0 }],
  [RangeError, 'data has no rows.', [], {}],
  [RangeError, 'Row 1 of data has 1 values, but every row must have 2.', [[1, 2], [3]], {}],
  [TypeError, 'Row 0, column 1 of data is "2".', [[1, '2']], {}],
  [TypeError, 'Row 1 of data must be a list of numbers', [[1], null], {}],
  [TypeError, '`dimensions`', new Float32Array(4), {}],
  [RangeError, 'not a whole number of rows of 3', new Float32Array(4), { dimensions: 3 }],
  [RangeError, 'too small to cluster', [[1e-30], [2e-30], [9e-30]], { k: 2 }],
  [RangeError, 'init must hold k = 1 centroids, but holds 2.', [[1], [2]], { init: [1, 2] }],
  [RangeError, 'Row 0, column 0 of init is NaN.', [[1]], { init: Float32Array.of(NaN) }],
  [TypeError, 'init must be', [[1]], { init: 'random' }],
  [TypeError, 'Unknown field "maxIter"', [[1]], { maxIter: 5 }],
])('mistake %# is named', async (type, message, points, options) => {
  const task = kmeans(points, { k: 1, ...options });
  await expect(task).rejects.toThrow(message);
  expect(task.error).toBeInstanceOf(type);
});
