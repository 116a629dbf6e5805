import { closure, moduleFunction, parallelFor, Task } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { A, runtimeWith, shapeOf, sharedCells, sleep, thrownBy, until } from './support.js';

// What .NET's Parallel.For was seen to do, where JavaScript has the notion.
const runtime = runtimeWith(3);
const serial = { runtime, force: true, degree: 1 };
const spread = { runtime, force: true };
const ranOf = (cells) => [...cells.keys()].filter((i) => cells[i]);

/** Blocks until `count` iterations are in flight. */
function meet(cells, count) {
  Atomics.add(cells, 0, 1);
  while (Atomics.load(cells, 0) < count) Atomics.wait(cells, 1, 0, 1);
}

/** Runs `count` iterations, each on a worker of its own and all in flight at once. */
function inFlight(count, body, options = {}) {
  const cells = sharedCells(8);
  const together = closure(
    (i, { cells, count }, loop) => {
      meet(cells, count);
      body(i, cells, loop);
    },
    () => [meet, body],
  );
  const task = parallelFor(0, count, together, { ...spread, partitioner: 'range', args: { cells, count }, ...options });
  return { task, cells };
}

describe('a range that is empty', () => {
  test.each([5, 0])('from 5 to %i completes with no iteration and no local state', async (to) => {
    const states = [];
    const local = { init: () => 0, finish: (state) => states.push(state) };
    const result = await parallelFor(5, to, () => Promise.reject(new Error('ran')), { ...spread, local });
    expect([result, states]).toEqual([{ completed: true, lowestBreakIteration: undefined }, []]);
  });
});

describe('break and stop', () => {
  test('a break runs every lower iteration, and not every higher one', async () => {
    const ran = new Uint8Array(10_000);
    const body = (i, { ran }, loop) => void ((ran[i] = 1), i >= 6000 && loop.break());
    expect(await parallelFor(0, 10_000, body, { ...spread, args: { ran } })).toEqual({
      completed: false,
      lowestBreakIteration: 6000,
    });
    expect(ran.indexOf(0)).toBeGreaterThan(6000);
  });

  test('a break in the last iteration still counts', async () => {
    const result = await parallelFor(0, 10, (i, _, loop) => void (i === 9 && loop.break()), spread);
    expect(result).toEqual({ completed: false, lowestBreakIteration: 9 });
  });

  test('a stop starts no more iterations', async () => {
    const ran = new Uint8Array(100);
    const body = (i, { ran }, loop) => void ((ran[i] = 1), i === 3 && loop.stop());
    const result = await parallelFor(0, 100, body, { ...serial, args: { ran } });
    expect([result, ranOf(ran)]).toEqual([{ completed: false, lowestBreakIteration: undefined }, [0, 1, 2, 3]]);
  });

  test.each([
    ['a break after a stop', (_, __, loop) => void [loop.stop(), loop.break()]],
    ['a stop after a break', (_, __, loop) => void [loop.break(), loop.stop()]],
  ])('%s is a fault', async (_, body) => {
    expect(shapeOf(await thrownBy(parallelFor(0, 1, body, serial)))).toEqual([
      expect.stringMatching(/break.*stop|stop.*break/),
    ]);
  });
});

describe('faults', () => {
  test('start no more iterations', async () => {
    const ran = new Uint8Array(100);
    const body = (i, { ran }) => {
      ran[i] = 1;
      if (i === 3) throw new Error('A');
    };
    const error = await thrownBy(parallelFor(0, 100, body, { ...serial, args: { ran } }));
    expect([shapeOf(error), ranOf(ran)]).toEqual([['A'], [0, 1, 2, 3]]);
  });

  test('of all iterations in flight are gathered', async () => {
    const { task } = inFlight(3, (i) => {
      throw new Error('ABC'[i]);
    });
    expect(shapeOf(await thrownBy(task)).sort()).toEqual(['A', 'B', 'C']);
  });

  test('wait for the iterations in flight', async () => {
    const { task, cells } = inFlight(2, (i, cells) => {
      if (i === 0) throw new Error('A');
      Atomics.wait(cells, 1, 0, 30);
      cells[2] = 1;
    });
    expect([shapeOf(await thrownBy(task)), cells[2]]).toEqual([['A'], 1]);
  });

  test('of a nested loop stay nested', async () => {
    const body = moduleFunction(new URL('./fixtures/nested.js', import.meta.url), 'failInside');
    expect(shapeOf(await thrownBy(parallelFor(0, 1, body, spread)))).toEqual([['A']]);
  });
});

describe('cancellation', () => {
  test('beforehand runs no iteration, and does not touch an empty loop', async () => {
    const options = { ...spread, signal: AbortSignal.abort(A), args: { ran: new Uint8Array(10) } };
    const body = (i, { ran }) => void (ran[i] = 1);
    expect([await thrownBy(parallelFor(0, 10, body, options)), ranOf(options.args.ran)]).toEqual([A, []]);
    expect((await parallelFor(0, 0, body, options)).completed).toBe(true);
  });

  /** Cancels a serial loop of 100 while iteration `at` is in flight. */
  async function cancelDuring(at, thenThrow) {
    const args = { cells: sharedCells(2), ran: new Uint8Array(100), at, thenThrow };
    const body = (i, { cells, ran, at, thenThrow }) => {
      ran[i] = 1;
      if (i !== at) return;
      Atomics.store(cells, 0, 1);
      while (!Atomics.load(cells, 1)) Atomics.wait(cells, 1, 0, 1);
      if (thenThrow) throw new Error('thrown');
    };
    const task = parallelFor(0, 100, body, { ...serial, args });
    await until(() => Atomics.load(args.cells, 0));
    task.cancel(A);
    Atomics.store(args.cells, 1, 1);
    return [await thrownBy(task), task.status, ranOf(args.ran).length];
  }

  test.each([3, 99])('during iteration %i ends the loop canceled after it', async (at) => {
    expect(await cancelDuring(at, false)).toEqual([A, 'canceled', at + 1]);
  });

  test('gives way to a fault', async () => {
    const [error, status] = await cancelDuring(3, true);
    expect([shapeOf(error), status]).toEqual([['thrown'], 'faulted']);
  });

  test('is not what the AbortError of another signal means', async () => {
    const task = parallelFor(0, 1, () => AbortSignal.abort().throwIfAborted(), serial);
    expect([(await thrownBy(task)).errors[0].name, task.status]).toEqual(['AbortError', 'faulted']);
  });
});

describe('local state', () => {
  const add = (i, { failAt }, loop) => {
    if (i === failAt) throw new Error('A');
    loop.local.sum += i;
  };

  test('is finished once for each init', async () => {
    const inits = sharedCells(1);
    const sums = [];
    const init = closure(
      () => (Atomics.add(inits, 0, 1), { sum: 0 }),
      () => [inits],
    );
    await parallelFor(0, 100_000, add, { ...spread, args: {}, local: { init, finish: ({ sum }) => sums.push(sum) } });
    expect([sums.reduce((a, b) => a + b), sums.length]).toEqual([4_999_950_000, inits[0]]);
  });

  test.each([{}, spread])('waits for an async finish, one state at a time', async (options) => {
    let total = 0;
    const finish = async ({ sum }) => (total += await sleep(5).then(() => sum));
    await parallelFor(0, 100_000, add, { ...options, args: {}, local: { init: () => ({ sum: 0 }), finish } });
    expect(total).toBe(4_999_950_000);
  });

  test('lets an async finish run a loop over the same typed arrays', async () => {
    const args = { cells: new Int32Array(4) };
    const increment = (i, { cells }) => void cells[i]++;
    const local = { init: () => 0, finish: () => parallelFor(0, 4, increment, { ...serial, args }) };
    await parallelFor(0, 4, increment, { ...serial, args, local });
    expect([...args.cells]).toEqual([2, 2, 2, 2]);
  });

  test('is faulted by an async finish that rejects', async () => {
    const local = { init: () => ({ sum: 0 }), finish: () => sleep(5).then(() => Promise.reject(new Error('B'))) };
    expect(shapeOf(await thrownBy(parallelFor(0, 10, add, { ...serial, args: {}, local })))).toEqual(['B']);
  });

  test('is finished after a fault', async () => {
    const sums = [];
    const local = { init: () => ({ sum: 0 }), finish: ({ sum }) => sums.push(sum) };
    const error = await thrownBy(parallelFor(0, 10, add, { ...serial, args: { failAt: 5 }, local }));
    expect([shapeOf(error), sums]).toEqual([['A'], [10]]);
  });

  test('is not finished if init throws', async () => {
    const sums = [];
    const init = () => {
      throw new Error('A');
    };
    const error = await thrownBy(
      parallelFor(0, 10, add, { ...serial, args: {}, local: { init, finish: (s) => sums.push(s) } }),
    );
    expect([shapeOf(error), sums]).toEqual([['A'], []]);
  });

  test('loses neither error if the body and finish both throw', async () => {
    const finish = () => {
      throw new Error('B');
    };
    const local = { init: () => ({ sum: 0 }), finish };
    expect(shapeOf(await thrownBy(parallelFor(0, 10, add, { ...serial, args: { failAt: 5 }, local })))).toEqual([
      'A',
      'B',
    ]);
  });
});

test('degree is a positive integer, or Infinity for no limit', async () => {
  const loops = [0, -2, -1, Infinity].map((degree) => parallelFor(0, 1, () => {}, { runtime, degree }));
  expect((await thrownBy(Task.whenAll(loops))).errors.map(({ name }) => name)).toEqual(Array(3).fill('RangeError'));
  expect(loops[3].status).toBe('completed');
});
