import { createRuntime, deviceArray, kernel, parallelFor, parallelFor2D, Task } from 'tandem-compute';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { cpuOf } from '../../src/api/runtime.js';
import { currentHeap } from '../../src/cpu/memory/heap.js';
import { standingIn } from '../support/standing-in.js';
import { firstDifference, sharedCells, until } from './support.js';

const here = createRuntime({ workers: 0, gpu: false });
const onWorkers = createRuntime({ workers: 2, gpu: false, backend: 'cpu', force: true });
const onBoth = standingIn(createRuntime({ workers: 2, gpu: false, backend: 'cpu', force: true }));
afterAll(() => Promise.all([here.close(), onWorkers.close(), onBoth.close()]));
afterEach(() => expect(currentHeap().usedBytes).toBe(0));

/** Many windows long, and no multiple of anything. */
const N = 400_003;

/** Starts one cell into its buffer, so that it is aligned to nothing but its type. */
const filled = (Type, length, seed) =>
  Type.from({ length: length + 1 }, (_, cell) => (cell * 31 + seed) % 101).subarray(1);

const LOOPS = {
  'a map': kernel((i, { a, out }) => {
    out[i] = a[i] + 1;
  }),
  'an update in place': kernel((i, { a, out }) => {
    out[i] += a[i];
  }),
  'a stencil': kernel((i, { a, out }) => {
    out[i] = a[i - 1] + a[i + 1];
  }),
  'a stencil wider than a window': kernel((i, { a, out }) => {
    out[i] = a[i] + a[i + 300_000];
  }),
  'a store that skips cells': kernel((i, { a, out }) => {
    if (a[i] > 50) out[2 * i + 1] = a[i];
  }),
  'a reversal': kernel((i, { a, out }) => {
    out[500_000 - i] = a[i];
  }),
  'a gather': kernel((i, { a, out }) => {
    out[i] = a[a[i] * 1000];
  }),
  'a scatter': kernel((i, { a, out }) => {
    out[(i * 7) % 500_009] = a[i];
  }),
};

describe.each([
  ['on the calling thread', here],
  ['on the workers', onWorkers],
  ['with the calling thread standing in', onBoth],
])('a kernel %s', (_, runtime) => {
  test.each(Object.keys(LOOPS))('gives what the direct call does for %s', async (name) => {
    for (const [Type, partitioner] of [
      [Float32Array, 'dynamic'],
      [Uint8Array, 'dynamic'],
      [Int16Array, 'striped'],
    ]) {
      const args = { a: filled(Type, 2 * N, 1), out: filled(Type, 2 * N, 2) };
      const expected = args.out.slice();
      const direct = { a: args.a, out: expected };
      for (let i = 1; i < N; i++) LOOPS[name](i, direct);
      await parallelFor(1, N, LOOPS[name], { runtime, args, partitioner });
      expect(firstDifference(args.out, expected)).toBeUndefined();
    }
  });

  test('streams the rows of a grid', async () => {
    const out = new Int32Array(1001 * 700);
    const body = kernel((x, y, { out }) => {
      out[y * 1001 + x] = y * 1001 + x;
    });
    await parallelFor2D(1001, 700, body, { runtime, args: { out } });
    expect(out.every((value, cell) => value === cell)).toBe(true);
  });

  test('uses a device array beside a plain one', async () => {
    const a = filled(Int32Array, N, 1);
    const out = deviceArray(Int32Array, N);
    for (let run = 0; run < 2; run++)
      await parallelFor(0, N, LOOPS['an update in place'], { runtime, args: { a, out } });
    expect(
      firstDifference(
        await out.read(),
        a.map((value) => 2 * value),
      ),
    ).toBeUndefined();
    out.dispose();
  });

  test('leaves each cell old or new after a fault', async () => {
    const out = new Int32Array(N).fill(-1);
    const body = kernel((i, { out }) => {
      if (i === 300_000) throw new Error('no');
      out[i] = i;
    });
    await expect(parallelFor(0, N, body, { runtime, args: { out } })).rejects.toBeInstanceOf(AggregateError);
    expect(out.every((value, cell) => value === -1 || value === cell)).toBe(true);
    expect(out[300_000]).toBe(-1);
  });

  test('keeps all that was written below a break', async () => {
    const out = new Int32Array(N).fill(-1);
    const body = kernel((i, { out }, loop) => {
      out[i] = i;
      if (i >= 300_001) loop.break();
    });
    const { lowestBreakIteration } = await parallelFor(0, N, body, { runtime, args: { out } });
    expect(lowestBreakIteration).toBe(300_001);
    expect(out.every((value, cell) => value === cell || (value === -1 && cell > 300_001))).toBe(true);
  });

  test('turns an unchecked access outside the heap into a RangeError', async () => {
    const args = { a: Int32Array.of(2 ** 29), out: new Int32Array(1) };
    const body = kernel((i, { a, out }) => {
      out[i] = a[a[i]];
    });
    const { errors } = await parallelFor(0, 1, body, { runtime, args, checked: false }).catch((error) => error);
    expect(errors[0]).toBeInstanceOf(RangeError);
  });

  test('and a task that is running keep their own cells of one array', async () => {
    const out = new Uint8Array(N + 1);
    const flags = sharedCells(2);
    const writeOdd = ({ out, flags }) => {
      for (let cell = 1; cell < out.length; cell += 2) out[cell] = 1;
      Atomics.store(flags, 0, 1);
      Atomics.wait(flags, 1, 0);
    };
    const task = Task.run(writeOdd, { runtime: onWorkers, args: { out, flags } });
    await until(() => flags[0] === 1);
    const writeEven = kernel((i, { out }) => {
      out[2 * i] = 2;
    });
    await parallelFor(0, out.length / 2, writeEven, { runtime, args: { out } });
    Atomics.store(flags, 1, 1);
    Atomics.notify(flags, 1);
    await task;
    expect(out.every((value, cell) => value === 2 - (cell % 2))).toBe(true);
  });
});

test('a sum has the same bits on the calling thread and on any workers, streamed or not', async () => {
  const body = kernel((i, { a, total }) => {
    total[0] += a[i];
  });
  const a = Float32Array.from({ length: 3_000_001 }, (_, cell) => Math.sin(cell) * 10 ** (cell % 5));
  const resident = deviceArray(a);
  const sums = new Set();
  const ways = [
    { runtime: here },
    { runtime: onWorkers },
    { runtime: onBoth },
    { runtime: onWorkers, degree: 1, partitioner: 'striped' },
  ];
  // A long array of sums makes few blocks, each many windows long.
  for (const cells of [1, 10_000]) {
    for (const options of ways) {
      for (const source of [a, resident]) {
        const total = new Float64Array(cells);
        await parallelFor(0, a.length, body, { ...options, args: { a: source, total }, reduce: { sum: [total] } });
        sums.add(`${cells}: ${total[0]}`);
      }
    }
  }
  resident.dispose();
  expect(sums.size).toBe(2);
});

test('a cancel ends a kernel that never would', async () => {
  const body = kernel((i, { a }) => {
    let x = a[i];
    while (x >= 0) x = (x + 1) % 7;
    a[i] = x;
  });
  const a = new Int32Array(100).fill(3);
  await parallelFor(0, 1, body, { runtime: onWorkers, args: { a: Int32Array.of(-1) } });
  const loop = parallelFor(0, a.length, body, { runtime: onWorkers, args: { a } });
  expect(await loop.wait(200)).toBe(false);
  loop.cancel('enough');
  await expect(loop).rejects.toBe('enough');
  expect(a.every((value) => value === 3)).toBe(true);
});

test('the calling thread stands in for a worker at the start, and then gives the place back', async () => {
  const churn = kernel((i, { out }) => {
    let x = i;
    for (let k = 0; k < 10_000; k++) x = Math.imul(x, 31) ^ k;
    out[i] = x;
  });
  const out = new Int32Array(2 ** 24);
  const options = { runtime: onBoth, args: { out } };
  await parallelFor(0, 1000, churn, options);
  const { workers } = cpuOf(onBoth).pool;
  await until(() => workers.every(({ load }) => load === 0));
  const loads = [];
  const onChunk = ({ worker }) => worker === 1 && loads.push(workers[1].load) && workers[1].load > 0 && task.cancel();
  const task = parallelFor(0, out.length, churn, { ...options, onChunk });
  await task.wait();
  expect(task.status).toBe('canceled');
  expect(task.report.reason).toContain('stood in for worker 1');
  expect(loads[0]).toBe(0);
});
