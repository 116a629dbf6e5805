import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { describe, expect, test } from 'vitest';
import { GRAIN } from '../../src/cpu/wasm/abi.js';
import { applyOperator } from '../support/interpret.js';
import { seededRandom } from '../support/random.js';
import { harvest, launchWasm, runWasm } from '../support/run-wasm.js';
import { programOf } from './programs.js';

const upTo = (to) => ({ from: 0, to });
const count = (length) => Array.from({ length }, (_, at) => at);

describe.each([1, 4, 8, 16])('with %i lanes', (lanes) => {
  const identity = programOf({ out: 'Int32Array' }, ({ i, store }) => store('out', i, i));

  test.each([0, 1, 3, 5, 63, 65, 257, 3 * GRAIN + 7])('%i iterations write their cells and no more', (length) => {
    const out = new Int32Array(length + 20).fill(-1);
    runWasm(identity, { steps: upTo(length), arrays: [out] }, { lanes });
    expect(Array.from(out)).toEqual([...count(length), ...Array(20).fill(-1)]);
  });

  test('iterations may be negative, and may reach the ends of 32 bits', () => {
    const sum = programOf({ total: ['Float64Array', 'sum'] }, ({ i, int, reduce }) => reduce('total', int(0), i));
    for (const from of [-(2 ** 31), -20, 2 ** 31 - 41]) {
      const total = new Float64Array(1);
      runWasm(sum, { steps: { from, to: from + 41 }, arrays: [total] }, { lanes });
      expect(total[0]).toBe(41 * (from + 20));
    }
  });

  test('a fault names the iteration and the index', () => {
    const shift = programOf({ out: 'Int32Array' }, ({ i, times, store }) => store('out', times(i, 2, 3), i));
    const { faults } = runWasm(shift, { steps: upTo(64), arrays: [new Int32Array(45)] }, { lanes });
    expect(faults).toEqual([{ site: 0, iteration: 21, detail: 45 }]);
  });

  test('a lane that is masked off neither faults nor traps, however wild its index', () => {
    const guarded = programOf({ at: 'Int32Array', cells: 'Int32Array', total: ['Float64Array', 'sum'] }, (it) => {
      const index = it.load('at', it.i);
      it.when(it.code.compute('i32.lt_u', index, it.int(64)), () => {
        it.store('cells', index, it.times(it.load('cells', index), 1, 5));
        it.reduce('total', index, it.i);
      });
    });
    const at = Int32Array.from(count(64), (i) => (i % 3 === 0 ? i : -(2 ** 29) - i * 1e6));
    const [cells, total] = [new Int32Array(64), new Float64Array(64)];
    expect(runWasm(guarded, { steps: upTo(64), arrays: [at, cells, total] }, { lanes }).faults).toEqual([]);
    expect(Array.from(cells)).toEqual(count(64).map((i) => (i % 3 === 0 ? 5 : 0)));
    expect(Array.from(total)).toEqual(count(64).map((i) => (i % 3 === 0 ? i : 0)));
  });

  test('a window can stand in for an array, with a base that wraps', () => {
    const first = 2 ** 28 + 3;
    const { runner, views, setup } = launchWasm(identity, { arrays: [new Int32Array(40)] }, { lanes });
    const staged = new runner.constructor({ ...setup, shape: { width: 1, scalars: [], lengths: [2 ** 29] } });
    staged.setBase(0, views[0].byteOffset - 4 * first);
    expect(staged.run(first, first + 40)).toBeUndefined();
    expect(Array.from(views[0])).toEqual(count(40).map((at) => first + at));
  });

  test.each(['break', 'stop'])('%s ends the call after the lower iterations', (signal) => {
    const program = programOf(
      { out: 'Int32Array', ran: ['Float64Array', 'sum'] },
      ({ code, i, int, when, store, reduce }) => {
        when(code.compute('i32.le_s', int(38), i), () => code.emit({ kind: 'signal', signal }));
        when(code.compute('i32.eq', int(37), i), () => code.emit({ kind: 'signal', signal }));
        store('out', i, int(1));
        reduce('ran', int(0), int(1));
      },
    );
    const [out, ran] = [new Int32Array(5000), new Float64Array(1)];
    const { lowestBreak, stopped } = runWasm(program, { steps: upTo(5000), arrays: [out, ran] }, { lanes });
    expect([lowestBreak, stopped]).toEqual(signal === 'break' ? [37, false] : [undefined, true]);
    expect(out.indexOf(0)).toBe(Math.ceil(38 / lanes) * lanes);
    expect(ran[0]).toBe(out.indexOf(0));
  });

  test('a float sum is accurate, and has the same bits however the block is cut', () => {
    const random = seededRandom(1);
    const terms = Float32Array.from({ length: 20 * GRAIN + 11 }, () => (random() - 0.3) * 2 ** (60 * random()));
    const program = programOf(
      { terms: 'Float32Array', totals: ['Float64Array', 'sum'] },
      ({ code, i, int, load, reduce }) => {
        reduce('totals', int(0), load('terms', i));
        reduce('totals', code.compute('i32.and', i, int(1)), load('terms', i));
      },
    );
    const { runner } = launchWasm(program, { arrays: [terms, new Float64Array(2)] }, { lanes });
    runner.run(0, terms.length);
    const whole = harvest(runner);
    [0, GRAIN, 8 * GRAIN].forEach((from, at, cuts) => runner.run(from, cuts[at + 1] ?? terms.length));
    expect(harvest(runner)).toEqual(whole);
    expect((whole[0] + whole[1]) / terms.reduce((sum, term) => sum + 2 * term, 0)).toBeCloseTo(1, 12);
  });

  test('cells that no iteration reaches keep their identity', () => {
    const program = programOf(
      { low: ['Int32Array', 'min'], high: ['Float32Array', 'max'] },
      ({ code, i, int, when, reduce }) => {
        reduce('low', int(1), i);
        when(code.compute('i32.lt_s', i, int(0)), () => reduce('low', int(0), i));
        when(code.compute('i32.lt_s', i, int(0)), () => reduce('high', int(1e9), i));
      },
    );
    const { runner } = launchWasm(program, { arrays: [new Int32Array(2), new Float32Array(1)] }, { lanes });
    expect(runner.run(7, 100)).toBeUndefined();
    expect(Array.from(harvest(runner))).toEqual([Infinity, 7, -Infinity]);
  });

  test('integer division never traps', () => {
    const program = programOf(
      { a: 'Int32Array', b: 'Int32Array', out: 'Int32Array' },
      ({ code, i, times, load, store }) => {
        ['i32.div_s', 'i32.rem_s', 'i32.div_u', 'i32.rem_u'].forEach((operator, at) =>
          store('out', times(i, 4, at), code.compute(operator, load('a', i), load('b', i))),
        );
      },
    );
    const arrays = [new Int32Array(16).fill(-(2 ** 31)), new Int32Array(16).fill(-1, 0, 1), new Int32Array(64)];
    runWasm(program, { steps: upTo(16), arrays }, { lanes });
    expect(Array.from(arrays[2].subarray(0, 4))).toEqual([-(2 ** 31), 0, 0, -(2 ** 31)]);
  });
});

/** Runs `source` on another thread, with `cells` and `halt` in scope. */
function onAnotherThread(source, workerData) {
  const prologue = "const { workerData: { cells, halt }, parentPort } = require('node:worker_threads');";
  return new Worker(prologue + source, { eval: true, workerData });
}

test('the halt word ends an endless loop, and what finished iterations have reduced is kept', async () => {
  const arrays = { started: 'Int32Array', finished: ['Float64Array', 'sum'] };
  const endless = programOf(arrays, ({ code, i, int, when, store, reduce }) => {
    when(code.compute('i32.le_s', int(32), i), () => {
      store('started', int(0), int(1));
      code.emit({ kind: 'loop', label: code.newLabel(), body: [] });
    });
    reduce('finished', int(0), int(1));
  });
  const { runner, views, halt } = launchWasm(endless, { arrays: [new Int32Array(1), new Float64Array(1)] });
  const worker = onAnotherThread('while (Atomics.load(cells, 0) === 0); Atomics.store(halt, 0, 1);', {
    cells: views[0],
    halt,
  });
  await once(worker, 'online');
  expect(runner.run(0, 64)).toEqual({ fault: undefined, breakAt: undefined, stopped: false, halted: true });
  expect(harvest(runner)[0]).toBe(32);
});

test('a masked store leaves alone the cells that another thread is writing', async () => {
  const evens = programOf({ cells: 'Int32Array' }, ({ code, i, int, when, store }) =>
    when(code.compute('i32.eq', code.compute('i32.and', i, int(1)), int(0)), () => store('cells', i, i)),
  );
  const { runner, views } = launchWasm(evens, { arrays: [new Int32Array(18)] });
  const [cells] = views;
  const increments = 2_000_000;
  const source = `for (let n = 0; n < ${increments}; n++) Atomics.add(cells, 1, 1); Atomics.store(cells, 17, 1);`;
  const worker = onAnotherThread(source, { cells });
  await once(worker, 'online');
  while (Atomics.load(cells, 17) === 0) runner.run(0, 16);
  expect(cells[1]).toBe(increments);
});

test('an unchecked access that leaves the memory is a RangeError', () => {
  const wild = programOf({ out: 'Int32Array' }, ({ code, i, times }) =>
    code.emit({ kind: 'store', array: 0, index: times(i, 1, 2 ** 29), value: i }),
  );
  expect(() => runWasm(wild, { steps: upTo(16), arrays: [new Int32Array(1)] })).toThrow(/Remove `checked: false`/);
});

test('a kernel with thousands of math calls compiles, and gives the same bits', () => {
  const operators = count(3000).map((at) => ['math.sin', 'math.exp', 'math.log1p'][at % 3]);
  const chain = programOf({ cells: 'Float32Array' }, ({ code, i, load, store }) =>
    store(
      'cells',
      i,
      operators.reduce((value, operator) => code.compute(operator, value), load('cells', i)),
    ),
  );
  const cells = new Float32Array(19).fill(0.25);
  runWasm(chain, { steps: upTo(19), arrays: [cells] });
  expect(new Set(cells)).toEqual(
    new Set([operators.reduce((value, operator) => applyOperator(operator, [value]), 0.25)]),
  );
});

test('notes say how each array is reached', () => {
  const arrays = { order: 'Int32Array', table: 'Float32Array', pixels: 'Uint8Array', total: ['Float64Array', 'sum'] };
  const program = programOf(arrays, ({ code, i, int, times, when, load, reduce }) =>
    when(code.compute('i32.lt_s', load('pixels', times(i, 4)), int(9)), () =>
      reduce('total', int(0), load('table', load('order', i))),
    ),
  );
  expect(
    runWasm(program, { steps: upTo(0), arrays: count(4).map(() => new Float64Array(1)) }, { lanes: 8 }).notes,
  ).toEqual([
    'Vectorised: 8 iterations run side by side, in 128-bit SIMD.',
    '1 branch differs between lanes, and runs under a mask.',
    '`pixels` is read with a constant stride.',
    '`order` is read a vector at a time.',
    '`table` is read lane by lane (not vectorised), as the index has no small constant stride.',
    '`total` is reduced in registers.',
  ]);
});

test.each([513, 40_000, -40_000])('a stride of %i, under a mask, stays within the memory', (stride) => {
  const start = stride < 0 ? 2 * -stride : 0;
  const program = programOf({ cells: 'Int32Array', out: 'Int32Array' }, ({ code, i, int, times, when, load, store }) =>
    when(code.compute('i32.lt_s', i, int(3)), () => store('out', i, load('cells', times(i, stride, start)))),
  );
  const [cells, out] = [Int32Array.from(count(2 * Math.abs(stride) + 1)), new Int32Array(3)];
  expect(runWasm(program, { steps: upTo(16), arrays: [cells, out] }, { lanes: 16 }).faults).toEqual([]);
  expect(Array.from(out)).toEqual([start, start + stride, start + 2 * stride]);
});

test('a kernel too large for vectors runs one iteration at a time, and says so', () => {
  const terms = count(21_000);
  const program = programOf({ out: 'Int32Array' }, ({ code, i, int, store }) =>
    store(
      'out',
      i,
      terms.reduce((total, term) => code.compute('i32.add', total, int(term)), code.compute('i32.xor', i, int(1))),
    ),
  );
  const out = new Int32Array(5);
  const { notes } = runWasm(program, { steps: upTo(5), arrays: [out] });
  expect(notes).toEqual(['Not vectorised: iterations run one at a time, as the kernel is too large.']);
  expect(Array.from(out)).toEqual(count(5).map((i) => (i ^ 1) + (21_000 * 20_999) / 2));
});
