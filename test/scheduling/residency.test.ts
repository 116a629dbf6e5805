import { createRuntime, deviceArray, kernel, parallel, parallelFor, Task } from 'tandem-compute';
import { afterAll, describe, expect, test } from 'vitest';
import { gpuCounters } from '../../src/gpu/counters.js';
import { assertCells, sleep } from '../conformance/harness.js';
import { hasGpu } from '../support/needs.js';
import { seededRandom } from '../support/random.js';

const add = kernel((i, { cells, amount }) => {
  cells[i] += amount;
});

describe.runIf(await hasGpu())('device arrays and a real adapter', () => {
  const runtime = createRuntime({ workers: 2 });
  afterAll(() => runtime.close());

  test('a chain on the GPU reads nothing back, and the CPU then fetches only its range', async () => {
    const cells = deviceArray(Int32Array, 100_000);
    const before = gpuCounters.downloadedBytes;
    for (let step = 0; step < 5; step++)
      await parallelFor(0, 100_000, add, { runtime, backend: 'gpu', args: { cells, amount: 1 } });
    expect(gpuCounters.downloadedBytes).toBe(before);
    await parallelFor(1000, 2000, add, { runtime, backend: 'cpu', args: { cells, amount: 10 } });
    expect(gpuCounters.downloadedBytes - before).toBe(4000);
    assertCells(await cells.read(), (i) => (i >= 1000 && i < 2000 ? 15 : 5));
  });

  test('random ranges on random backends, not awaited, act as they would in order', async () => {
    const random = seededRandom(5);
    const pick = (count) => Math.floor(random() * count);
    const model = new Int32Array(30_000);
    const cells = deviceArray(model);
    const checks = [];
    const mix = (i, args) => void (args.cells[i] = (Math.imul(args.cells[i], 3) + args.amount) | 0);
    for (let amount = 0; amount < 150; amount++) {
      const [from, to] = [pick(model.length), pick(model.length)].sort((a, b) => a - b);
      const where = [{ backend: 'gpu' }, { backend: 'hybrid' }, { precision: 'f32' }, { force: true }, 'write', 'read'][
        pick(6)
      ];
      if (where === 'write') cells.write(model.fill(amount, from, to).subarray(from, to), from);
      else if (where === 'read') checks.push(Promise.all([cells.read(), model.slice()]));
      else {
        parallelFor(from, to, mix, { runtime, ...where, args: { cells, amount } });
        for (let i = from; i < to; i++) mix(i, { cells: model, amount });
      }
    }
    for (const [actual, expected] of [...(await Promise.all(checks)), [await cells.read(), model]]) {
      assertCells(actual, (i) => expected[i]);
    }
  });

  test("'auto' does not pick a software adapter", async () => {
    const { software } = (await runtime.devices()).find(({ kind }) => kind === 'gpu');
    const args = { cells: new Float32Array(2_000_000), amount: 1 };
    const kinds = new Set();
    for (let run = 0; run < 12; run++) {
      const task = parallelFor(0, args.cells.length, add, { runtime, args });
      await task;
      for (const { kind } of task.report.devices) kinds.add(kind);
    }
    assertCells(args.cells, () => 12);
    expect(software && kinds.has('gpu')).toBe(false);
  });

  test('over 10,000 mixed jobs, memory and live GPU buffers level off', { timeout: 600_000 }, async () => {
    const random = seededRandom(9);
    const addUp = kernel((i, { cells, total }) => void (total[0] += cells[i]));
    const places = [{ backend: 'gpu' }, { backend: 'hybrid' }, { backend: 'cpu', force: true }, {}, {}];

    async function oneJob(number) {
      const n = 1 + Math.floor(random() ** 2 * 20_000);
      const options = { runtime, ...places[number % places.length] };
      const plain = new Float32Array(n).fill(1);
      // Device arrays are dropped, not disposed of: collecting them is part of the test.
      const cells = number % 3 === 0 ? deviceArray(plain) : plain;
      const total = new Float64Array(1);
      if (number % 7 === 0) return expect(await Task.run((args) => args.n, { runtime, args: { n, plain } })).toBe(n);
      if (number % 7 === 1) return expect(await parallel(cells, options).sum()).toBe(n);
      if (number % 7 < 5) return parallelFor(0, n, add, { ...options, args: { cells, amount: number } });
      await parallelFor(0, n, addUp, { ...options, args: { cells, total }, reduce: { sum: [total] } });
      expect(total[0]).toBe(n);
    }

    const samples = [];
    for (let number = 1; number <= 10_000; number++) {
      await oneJob(number);
      if (number % 500 !== 0) continue;
      for (let round = 0; round < 2; round++) await sleep(globalThis.gc() ?? 10);
      samples.push({
        rss: process.memoryUsage.rss(),
        heap: process.memoryUsage().heapUsed,
        buffers: gpuCounters.liveBuffers,
      });
    }
    const peak = (part, name) => Math.max(...part.map((sample) => sample[name]));
    const [early, late] = [samples.slice(0, 10), samples.slice(-5)];
    expect(peak(late, 'buffers')).toBeLessThanOrEqual(peak(early, 'buffers') * 1.25 + 8);
    expect(peak(late, 'heap') - peak(early, 'heap')).toBeLessThan(4e6);
    expect(peak(late, 'rss') - peak(early, 'rss')).toBeLessThan(60e6);
  });
});
