import {
  CaptureError,
  closure,
  deviceArray,
  createRuntime,
  kernel,
  moduleFunction,
  parallelFor,
  parallelForEach,
  Task,
  WorkerLostError,
} from 'tandem-compute';
import { afterEach, describe, expect, test } from 'vitest';
import { cpuOf } from '../../src/api/runtime.js';
import { sourceKernel } from '../../src/shared/kernel/captures/source-kernel.js';
import { sharedCells, until } from './support.js';

const runtimes = [];
function start(workers) {
  runtimes.push(createRuntime({ workers, gpu: false, backend: 'cpu', force: true }));
  return runtimes.at(-1);
}
afterEach(() => Promise.all(runtimes.splice(0).map((runtime) => runtime.close())));

const mark = (i, { runs }) => void runs[i]++;
const markInKernel = kernel((i, { runs }) => {
  runs[i]++;
});

async function expectEachOnce(options, body = mark) {
  const runs = new Int32Array(5000);
  await parallelFor(0, runs.length, body, { ...options, args: { runs } });
  expect(runs.every((count) => count === 1)).toBe(true);
}

/** Keeps one worker busy until the returned function is called. */
async function blockOne(runtime, then = 'return') {
  const flags = sharedCells(2);
  const body = ({ flags, then }) => {
    Atomics.store(flags, 0, 1);
    Atomics.wait(flags, 1, 0);
    if (then === 'exit') process.exit(1);
  };
  const task = Task.run(body, { runtime, args: { flags, then } });
  await until(() => flags[0] === 1);
  return () => {
    Atomics.store(flags, 1, 1);
    Atomics.notify(flags, 1);
    return task;
  };
}

describe('sharing out', () => {
  test('every iteration runs once while workers steal from each other', async () => {
    const runtime = start(4);
    for (let round = 0; round < 100; round++) await expectEachOnce({ runtime }, round % 2 ? mark : markInKernel);
  });

  test('as many slow iterations as workers run side by side', async () => {
    const arrived = sharedCells(1);
    const meet = (_, { arrived }) => {
      Atomics.add(arrived, 0, 1);
      while (Atomics.load(arrived, 0) < 3) Atomics.wait(arrived, 0, Atomics.load(arrived, 0), 1);
    };
    await parallelFor(0, 3, meet, { runtime: start(3), args: { arrived } });
    expect(arrived[0]).toBe(3);
  });

  test('degree bounds the workers that take part', async () => {
    const runtime = start(3);
    await expectEachOnce({ runtime });
    for (let round = 0; round < 20; round++) {
      const workers = new Set();
      await expectEachOnce({ runtime, degree: 2, onChunk: ({ worker }) => workers.add(worker) });
      expect(workers.size).toBeLessThanOrEqual(2);
    }
  });

  test('a break ends a range of 2^53, with exact indexes', async () => {
    const from = 2 ** 52;
    const body = (i, { from }, loop) => i >= from + 12_345 && loop.break();
    const result = await parallelFor(from, Number.MAX_SAFE_INTEGER, body, { runtime: start(2), args: { from } });
    expect(result.lowestBreakIteration).toBe(from + 12_345);
  });

  test.each([
    ['a function', (i, { out }) => void (out[i] = i + 1)],
    [
      'a kernel',
      kernel((i, { out }) => {
        out[i] = i + 1;
      }),
    ],
  ])('the output of %s can be read when its chunk is told', async (_, body) => {
    const out = new Int32Array(500_000);
    let told = 0;
    const onChunk = ({ from, to }) => {
      if (out.subarray(from, to).every((value, at) => value === from + at + 1)) told += to - from;
    };
    await parallelFor(0, out.length, body, { runtime: start(2), args: { out }, onChunk });
    expect(told).toBe(out.length);
  });
});

describe('beside a worker that is busy', () => {
  test('loops of every kind go on, however many', async () => {
    const runtime = start(2);
    const release = await blockOne(runtime);
    for (let round = 0; round < 5; round++) {
      for (const partitioner of ['dynamic', 'range', 'striped', { chunk: 100 }]) {
        await expectEachOnce({ runtime, partitioner });
        await expectEachOnce({ runtime, partitioner, degree: 1 }, markInKernel);
      }
      const runs = new Int32Array(300);
      await parallelForEach(runs.keys(), mark, { runtime, args: { runs } });
      expect(runs.every((count) => count === 1)).toBe(true);
    }
    await release();
  });

  test('a loop of degree 1 moves to whichever worker frees first', async () => {
    const runtime = start(2);
    for (const first of [0, 1]) {
      const releases = [await blockOne(runtime), await blockOne(runtime)];
      const loop = expectEachOnce({ runtime, degree: 1 });
      await releases[first]();
      await loop;
      await releases[1 - first]();
    }
  });

  test('items do not wait behind a slow one while a worker is idle', async () => {
    const done = sharedCells(1);
    const body = (item, { done }) => {
      if (item === 0) while (Atomics.load(done, 0) < 9) Atomics.wait(done, 0, Atomics.load(done, 0), 1);
      Atomics.add(done, 0, 1);
    };
    await parallelForEach(Array(10).keys(), body, { runtime: start(2), args: { done }, partitioner: { chunk: 1 } });
    expect(done[0]).toBe(10);
  });

  test('a loop that is waiting can be cancelled', async () => {
    const runtime = start(1);
    const release = await blockOne(runtime);
    const runs = new Int32Array(10);
    const loop = parallelFor(0, 10, markInKernel, { runtime, args: { runs } });
    await loop.wait(20);
    loop.cancel('enough');
    await expect(loop).rejects.toBe('enough');
    await release();
    await expectEachOnce({ runtime }, markInKernel);
    expect([...runs]).toEqual(Array(10).fill(0));
  });

  test('an endless loop gives other work a turn', async () => {
    const runtime = start(1);
    const flags = sharedCells(1);
    const endless = parallelFor(0, 2 ** 50, (_, { flags }) => void (flags[0] = 1), { runtime, args: { flags } });
    await until(() => flags[0] === 1);
    await expectEachOnce({ runtime });
    expect(await Task.run(() => 7, { runtime })).toBe(7);
    endless.cancel();
    await endless.wait();
    expect(endless.status).toBe('canceled');
  });
});

describe('a worker that dies', () => {
  test.each([
    ['exits', () => process.exit(3), /exited with code 3/],
    ['throws from a timer', () => new Promise(() => setTimeout(() => JSON.parse('{'))), /uncaught error: .*JSON/],
  ])('and %s faults its loop by name, and the pool heals', async (_, die, message) => {
    const runtime = start(2);
    const body = closure(
      (i) => (i === 50 ? die() : undefined),
      () => [die],
    );
    for (const loop of [
      () => parallelFor(0, 100, body, { runtime }),
      () => parallelForEach(Array(100).keys(), body, { runtime }),
    ]) {
      const error = await loop().catch((error) => error);
      expect(error).toBeInstanceOf(WorkerLostError);
      expect(error.message).toMatch(message);
      await expectEachOnce({ runtime });
      await expectEachOnce({ runtime }, markInKernel);
    }
  });

  test('does not take along the loops that were waiting for it', async () => {
    const runtime = start(1);
    await expectEachOnce({ runtime }, markInKernel);
    const release = await blockOne(runtime, 'exit');
    const loops = Promise.all([expectEachOnce({ runtime }), expectEachOnce({ runtime }, markInKernel)]);
    await new Promise((resolve) => setTimeout(resolve, 20));
    await expect(release()).rejects.toBeInstanceOf(WorkerLostError);
    await loops;
  });
});

test('closing settles a loop that never yields, and those behind it', async () => {
  const runtime = start(1);
  const flags = sharedCells(1);
  const spin = (_, { flags }) => {
    for (;;) flags[0] = 1;
  };
  const loops = [parallelFor(0, 1, spin, { runtime, args: { flags } })];
  await until(() => flags[0] === 1);
  loops.push(parallelFor(0, 9, markInKernel, { runtime, args: { runs: new Int32Array(9) } }));
  loops.push(parallelForEach([1, 2], () => {}, { runtime }));
  await loops[1].wait(20);
  await runtime.close();
  expect(loops.map(({ status }) => status)).toEqual(['canceled', 'canceled', 'canceled']);
});

test('a loop inside a worker starts no threads of its own', async () => {
  const nested = moduleFunction(new URL('./nested-loop.js', import.meta.url), 'nestedLoop');
  expect(await Task.run(nested, { runtime: start(2) })).toEqual(['calling thread']);
});

test('workers that hold a large, empty heap are let go, and new ones serve', async () => {
  const runtime = start(2);
  const runs = deviceArray(Int32Array, 2 ** 26);
  await parallelFor(0, 100, markInKernel, { runtime, args: { runs } });
  runs.dispose();
  await until(() => cpuOf(runtime).pool.workers.every(({ started }) => !started));
  await expectEachOnce({ runtime }, markInKernel);
});

test('a kernel that the workers have forgotten is sent again', async () => {
  const runtime = start(1);
  const kernels = Array.from({ length: 150 }, (_, value) => sourceKernel(`(i, { out }) => { out[i] = ${value}; }`, {}));
  const out = new Int32Array(1);
  for (const value of [...kernels.keys(), 0, 149, 70, 1]) {
    await parallelFor(0, 1, kernels[value], { runtime, args: { out } });
    expect(out[0]).toBe(value);
  }
});

describe.each([0, 1])('with %i workers', (workers) => {
  test('a module that cannot be imported faults the loop bare', async () => {
    const missing = moduleFunction(new URL('./missing.js', import.meta.url), 'body');
    await expect(parallelFor(0, 2, missing, { runtime: start(workers) })).rejects.toBeInstanceOf(CaptureError);
  });

  test('an item of a class that is not listed is refused', async () => {
    class Unlisted {
      method() {}
    }
    const loop = parallelForEach([{ inner: new Unlisted() }], () => {}, { runtime: start(workers) });
    await expect(loop).rejects.toBeInstanceOf(CaptureError);
  });
});
