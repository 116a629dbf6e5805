import { kernel, parallelFor, parallelForEach, Task } from 'tandem-compute';
import { expect, test } from 'vitest';
import { MemoryClaim } from '../../src/shared/schedule/claims.js';

const times = (length, each) => Array.from({ length }, (_, i) => each(i));
const increment = kernel((i, { cells }) => void (cells[i] += 1));

test('each of thousands of rows reaches the workers as itself', async () => {
  const rows = times(3000, (i) => Int32Array.of(i, 0));
  await parallelForEach(rows, (row) => void (row[1] = row[0] + 1), { force: true });
  expect(rows.map((row) => row[1])).toEqual(times(3000, (i) => i + 1));
});

test('thousands of views with gaps between them are lent, and the gaps left alone', async () => {
  const cells = new Uint8Array(3 * 20_000);
  const rows = times(20_000, (i) => cells.subarray(3 * i, 3 * i + 2));
  await parallelForEach(rows, (row) => void row.fill(1), { force: true });
  expect(cells.join('')).toBe('110'.repeat(20_000));
});

test('a thousand loops are on the workers at once', async () => {
  const args = { cells: new Int32Array(1000) };
  await Task.whenAll(times(1000, (k) => parallelFor(k, k + 1, increment, { args, force: true })));
  expect(new Set(args.cells)).toEqual(new Set([1]));
});

test('thousands of loops queue for the same cells', async () => {
  const args = { cells: new Int32Array(9) };
  await Task.whenAll(times(3000, () => parallelFor(0, 9, increment, { args })));
  expect(new Set(args.cells)).toEqual(new Set([3000]));
});

test('a kernel that gives up its place in a queue lets nobody past the one ahead', async () => {
  const job = { steps: { from: 0, to: 4 }, arrays: [{ data: new Int32Array(4), use: { writes: true } }] };
  const running = MemoryClaim.forKernel(job);
  MemoryClaim.forKernel(job).release();
  const last = MemoryClaim.forKernel(job);
  let mayRun = false;
  const ready = last.ready.then(() => (mayRun = true));
  await new Promise(setImmediate);
  expect(mayRun).toBe(false);
  running.release();
  await ready;
  last.release();
});
