// Break, stop, faults and cancellation on every backend.
import { assert } from 'chai';
import { parallelFor, parallelFor2D } from 'tandem-compute';
import { assertCells, rejection, sleep } from '../harness.js';
import { increment, PARTITIONERS } from './loops.js';

const N = 100_003;
/** Far more than any backend finishes while a test runs. */
const ENDLESS = 2_000_000_000;

const isOldOrNew = (cells) => cells.every((cell) => cell === 5 || cell === 6);

const churn = (i, { total }) => {
  let bits = i;
  for (let round = 0; round < 300; round++) bits = Math.imul(bits ^ (bits >>> 13), 1664525);
  total[0] += (bits & 1) + 1;
};

export const endingCases = {
  async 'break lets every lower iteration run, and gives the lowest'({ options }) {
    const body = (i, { cells }, loop) => {
      cells[i] += 1;
      if (i >= 60_000) loop.break();
    };
    for (const partitioner of PARTITIONERS) {
      const cells = new Int32Array(N).fill(5);
      const result = await parallelFor(0, N, body, { ...options, partitioner, args: { cells } });
      assert.deepEqual(result, { completed: false, lowestBreakIteration: 60_000 });
      assertCells(cells.subarray(0, 60_001), () => 6);
      assert.isTrue(isOldOrNew(cells));
    }
  },

  async 'break in the last iteration still counts'({ options }) {
    const body = (i, _args, loop) => {
      if (i === 9) loop.break();
    };
    assert.deepEqual(await parallelFor(0, 10, body, options), { completed: false, lowestBreakIteration: 9 });
  },

  async 'break in a grid gives the number of its cell'({ options }) {
    const body = (x, y, _args, loop) => {
      if (y >= 40 && x >= 7) loop.break();
    };
    assert.equal((await parallelFor2D(50, 300, body, options)).lowestBreakIteration, 40 * 50 + 7);
  },

  async 'stop ends a loop that would take minutes'({ options }) {
    const body = (i, _args, loop) => {
      if (i % 1000 === 999) loop.stop();
    };
    const task = parallelFor(0, ENDLESS, body, options);
    assert.deepEqual(await task, { completed: false, lowestBreakIteration: undefined });
    for (const { iterations } of task.report.devices) assert.isBelow(iterations, ENDLESS / 2);
  },

  async 'break together with stop is a fault'({ options }) {
    const body = (_i, _args, loop) => {
      loop.break();
      loop.stop();
    };
    const error = await rejection(parallelFor(0, 10, body, options));
    assert.match(error.errors[0].message, /both/);
  },

  async 'a throw arrives in an AggregateError, and each cell is old or new'({ options }) {
    for (const n of [2, N]) {
      const cells = new Int32Array(n).fill(5);
      const body = (i, args) => {
        if (i === args.bad) throw new RangeError('no good');
        args.cells[i] = 6;
      };
      const task = parallelFor(0, n, body, { ...options, args: { cells, bad: n >> 1 } });
      const error = await rejection(task);
      assert.instanceOf(error, AggregateError);
      assert.lengthOf(error.errors, 1);
      assert.instanceOf(error.errors[0], RangeError);
      assert.include(error.errors[0].message, 'no good');
      assert.equal(task.status, 'faulted');
      assert.equal(cells[n >> 1], 5);
      assert.isTrue(isOldOrNew(cells));
    }
  },

  async 'after a fault, reduce arrays are as they were'({ options }) {
    const total = Float64Array.of(42);
    const body = (i, args) => {
      args.total[0] += 1;
      if (i === 90_000) throw new Error('late');
    };
    await rejection(parallelFor(0, N, body, { ...options, args: { total }, reduce: { sum: [total] } }));
    assert.equal(total[0], 42);
  },

  async 'a cancel ends a running loop with the bare reason, and reduce arrays as they were'({ options }) {
    const total = Float64Array.of(42);
    const controller = new AbortController();
    const reason = new Error('enough');
    const task = parallelFor(0, 20_000_000, churn, {
      ...options,
      args: { total },
      reduce: { sum: [total] },
      signal: controller.signal,
      onProgress: () => controller.abort(reason),
    });
    assert.strictEqual(await rejection(task), reason);
    assert.equal(task.status, 'canceled');
    assert.equal(total[0], 42);
  },

  async 'nothing writes to the arrays of a task that has ended'({ options }) {
    const cells = new Int32Array(4_000_000).fill(5);
    const task = parallelFor(0, cells.length, increment, {
      ...options,
      args: { cells },
      onProgress: () => task.cancel(),
    });
    assert.equal((await rejection(task)).name, 'AbortError');
    assert.isTrue(isOldOrNew(cells));
    cells.fill(0);
    await sleep(60);
    assertCells(cells, () => 0);
  },

  async 'an aborted signal runs nothing, though an empty loop completes'({ options }) {
    const cells = new Int32Array(10);
    const aborted = { ...options, args: { cells }, signal: AbortSignal.abort('before') };
    assert.equal(await rejection(parallelFor(0, 10, increment, aborted)), 'before');
    assertCells(cells, () => 0);
    assert.isTrue((await parallelFor(0, 0, increment, aborted)).completed);
  },

  async 'a cancel that races the end gives all 500 increments, or cancels'({ options }) {
    const count = (_i, { total }) => {
      total[0]++;
    };
    for (let round = 0; round < 40; round++) {
      const total = new Int32Array(1);
      const task = parallelFor(0, 500, count, { ...options, args: { total }, reduce: { sum: [total] } });
      if (round % 2) await sleep(round % 5);
      else for (let turn = 0; turn < round; turn++) await undefined;
      task.cancel();
      await task.wait();
      assert.deepEqual([task.status, total[0]], task.status === 'completed' ? ['completed', 500] : ['canceled', 0]);
    }
  },

  async 'a callback that throws faults the loop with its error'({ options }) {
    const problem = new Error('from the callback');
    const fail = () => {
      throw problem;
    };
    for (const callback of [{ onProgress: fail }, { onChunk: fail }]) {
      const args = { cells: new Int32Array(100) };
      assert.strictEqual(await rejection(parallelFor(0, 100, increment, { ...options, ...callback, args })), problem);
    }
  },
};
