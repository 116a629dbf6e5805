import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { gpuTestModes } from '../../src/gpu/test-modes.js';
import { hasGpu } from '../support/needs.js';
import { counted, firstWrong, makeJob, open, READ_OWN, REDUCED, run, seededRandom, source } from './harness.js';

const COMBINE = { sum: (a, b) => a + b, min: Math.min, max: Math.max };
const IDENTITY = { sum: 0, min: Infinity, max: -Infinity };
const TYPES = { Float32Array: 'f32', Int32Array: 'i32', Uint32Array: 'u32' };

/** Applies `values[i]` to cell `i % cells`. */
function scatterJob(operator, values, cells, options = {}) {
  const arrays = [
    [new Float64Array(cells), REDUCED, operator],
    [values, READ_OWN],
  ];
  return makeJob({ arrays, n: values.length, blockSize: Math.ceil(values.length / 3), ...options }, (k) => {
    const i = k.index();
    k.reduce(0, k.compute('i32.rem_u', i, k.int(cells)), k.load(1, i), TYPES[values.constructor.name]);
  });
}

const partialsOf = (results) => results.flatMap(({ partials }) => partials).sort((a, b) => a.block - b.block);

async function total(job, operator = job.arrays[0].reduce) {
  const blocks = partialsOf(await run(job)).map(({ cells }) => cells);
  return blocks.reduce((all, cells) => all.map((value, at) => COMBINE[operator](value, cells[at])));
}

function direct(operator, values, cells) {
  const out = new Float64Array(cells).fill(IDENTITY[operator]);
  values.forEach((value, i) => (out[i % cells] = COMBINE[operator](out[i % cells], value)));
  return out;
}

const random = seededRandom(3);
const N = 140_000;
const floats = Float32Array.from({ length: N }, () => (random() - 0.5) * 2 ** (random() * 40 - 20));
const bits = Uint32Array.from({ length: N }, () => random() * 2 ** 32);

describe.runIf(await hasGpu()).each([false, true])('reductions (shaped for hardware: %s)', (hardware) => {
  beforeAll(() => void (gpuTestModes.hardwareProfile = hardware));
  afterAll(() => void (gpuTestModes.hardwareProfile = false));

  // The lengths reach a thread's own cells, the workgroup's and the block's.
  describe.each([1, 120, 10_000])('into %d cells', (cells) => {
    test('a float sum is within 1e-6 of the sum of sizes', async () => {
      const found = await total(scatterJob('sum', floats, cells));
      const [exact, sizes] = [direct('sum', floats, cells), direct('sum', floats.map(Math.abs), cells)];
      expect(Math.max(...found.map((sum, at) => Math.abs(sum - exact[at]) / sizes[at]))).toBeLessThan(1e-6);
    });

    test.each([
      ['sum', 'signed', new Int32Array(bits.buffer)],
      ['sum', 'unsigned', bits],
      ['min', 'signed', new Int32Array(bits.buffer)],
      ['max', 'unsigned', bits],
      ['min', 'float', floats],
      ['max', 'float', floats],
    ])('a %s of %s values is exact', async (operator, _, values) => {
      const exact = direct(operator, values, cells);
      expect(firstWrong(await total(scatterJob(operator, values, cells)), (at) => exact[at])).toBeUndefined();
    });
  });

  test('a million cells work', async () => {
    const found = await total(scatterJob('sum', floats, 1_000_000, { blockSize: N }));
    expect(firstWrong(found, (at) => floats[at] ?? 0)).toBeUndefined();
  });

  test.each(['sum', 'min', 'max'])('NaN, infinities and zeros in a %s are as in JavaScript', async (operator) => {
    const specials = [NaN, Infinity, -Infinity, 0, -0, 1, -(2 ** 126)];
    const pairs = specials.flatMap((a) => specials.map((b) => [a, b]));
    const values = Float32Array.from([0, 1].flatMap((side) => pairs.map((pair) => pair[side])));
    const exact = direct(operator, values, pairs.length);
    expect(await total(scatterJob(operator, values, pairs.length, { blockSize: 1000 }))).toEqual(exact);
    const long = new Float32Array(N).fill(1).fill(-Infinity, 5, 6);
    expect(await total(scatterJob(operator, long, 1))).toEqual(direct(operator, long, 1));
  });

  test.each([
    ['max', Int32Array.of(-(2 ** 31))],
    ['min', Int32Array.of(2 ** 31 - 1)],
    ['max', Uint32Array.of(0)],
    ['min', Uint32Array.of(2 ** 32 - 1)],
  ])('a %s of only %o differs from an untouched cell', async (operator, values) => {
    expect([...(await total(scatterJob(operator, values, 2)))]).toEqual([values[0], IDENTITY[operator]]);
  });

  test('many updates from one iteration stay accurate', async () => {
    const job = makeJob({ arrays: [[new Float64Array(1), REDUCED, 'sum']], n: 2 ** 17, blockSize: 2 ** 17 }, (k) =>
      k.when(k.compute('i32.eq', k.index(), k.int(9)), () =>
        k.count(k.int(0), k.int(300_000), 1, () => k.reduce(0, k.int(0), k.float(0.1), 'f32')),
      ),
    );
    expect(Math.abs((await total(job))[0] / (300_000 * Math.fround(0.1)) - 1)).toBeLessThan(1e-6);
  });

  test('arrays lie end to end in a partial, and one array takes floats and integers', async () => {
    const arrays = [
      [new Int32Array(2), REDUCED, 'max'],
      [new Float64Array(1), REDUCED, 'min'],
      [new Float64Array(1), REDUCED, 'sum'],
    ];
    const job = makeJob({ arrays, n: 7, width: 5, blockSize: 4 }, (k) => {
      k.reduce(0, k.int(1), k.compute('i32.mul', k.index(0), k.index(1)), 'i32');
      k.reduce(2, k.int(0), k.float(0.5), 'f32');
      k.reduce(2, k.int(0), k.int(-2), 'i32');
    });
    expect(partialsOf(await run(job)).map(({ block, cells }) => [block, ...cells])).toEqual([
      [0, -Infinity, 12, Infinity, -30],
      [1, -Infinity, 24, Infinity, -22.5],
    ]);
  });

  test.each([1, 120])('a block of %d cells has the same bits however it is leased or cut', async (cells) => {
    const make = () => scatterJob('sum', floats, cells, { blockSize: 50_000, cost: 10_000 });
    const whole = partialsOf(await run(make()));
    expect(partialsOf(await run(make(), { lease: 50_000 }))).toEqual(whole);
    const session = open(await source.acquire(), make());
    await session.ready;
    Object.defineProperty(session.kernel, 'instructionsPerMs', { get: () => 500, set() {}, configurable: true });
    let result;
    const { submits } = await counted(async () => (result = await session.run({ from: 0, to: N })));
    await session.close();
    expect(submits).toBeGreaterThan(whole.length);
    expect(partialsOf([result])).toEqual(whole);
  });

  test('a block that is cut short still gives its partial', async () => {
    const session = open(
      await source.acquire(),
      scatterJob('sum', new Int32Array(1000).fill(1), 1, { blockSize: 400 }),
    );
    session.limit(500);
    const result = await session.run({ from: 0, to: 1000 });
    await session.close();
    expect(partialsOf([result]).map(({ cells }) => cells[0])).toEqual([400, 100]);
  });
});
