// The driver may run a grid in tiles, and strips one iteration at a time. Random programs are too short for either.
import { describe, expect, test } from 'vitest';
import { Header } from '../../src/cpu/wasm/abi.js';
import { bindKernel } from '../../src/shared/kernel/front/bind.js';
import { planLaunch } from '../../src/shared/kernel/plan.js';
import { harvest, launchWasm, runWasm } from '../support/run-wasm.js';

function launchOf(body, args, [width, height], reduce) {
  const { program, scalars, arrays } = bindKernel(body, { dimensions: width > 1 ? 2 : 1, args, reduce });
  const lengths = arrays.map(({ length }) => length);
  const shape = { steps: { from: 0, to: height }, width, scalars, lengths, checked: true };
  return [planLaunch(program, shape).program, { ...shape, arrays }];
}

describe('tiles', () => {
  const [width, height] = [1037, 131];

  test('a transposition visits each cell of its rows once, and no others', () => {
    const transpose = (x, y, { source, out, width, height }) => void (out[y * width + x] += source[x * height + y]);
    const source = Int32Array.from({ length: width * height }, (_, cell) => cell + 1);
    const [args, expected] = [0, 1].map(() => ({ source, out: new Int32Array(source.length), width, height }));
    const [program, launch] = launchOf(transpose, args, [width, height]);
    runWasm(program, { ...launch, steps: { from: 3, to: 120 } });
    for (let y = 3; y < 120; y++) for (let x = 0; x < width; x++) transpose(x, y, expected);
    expect(args.out).toEqual(expected.out);
  });

  test.each([
    ['is tiled', [], { x: 0, y: 5 }],
    ['runs row by row without the optimisation', ['tiles'], { x: 1000, y: 0 }],
  ])('a grid that crosses a long array %s', (_, without, { x, y }) => {
    const failsTwice = (x, y, { source, out, width, height }) => {
      if ((x === 1000 && y === 0) || (x === 0 && y === 5)) throw new Error('here');
      out[y * width + x] = source[x * height + y];
    };
    const args = { source: new Int32Array(width * height), out: new Int32Array(width * height), width, height };
    const { faults } = runWasm(...launchOf(failsTwice, args, [width, height]), { without });
    expect(faults[0].iteration).toBe(y * width + x);
  });

  test('every iteration below a break has run', () => {
    const breaks = (x, y, { source, out, width, height }, loop) => {
      out[y * width + x] = source[x * height + y];
      if (x === 0 && y === 5) loop.break();
    };
    const args = { source: new Int32Array(width * height).fill(1), out: new Int32Array(width * height), width, height };
    expect(runWasm(...launchOf(breaks, args, [width, height])).lowestBreak).toBe(5 * width);
    expect(args.out.indexOf(0)).toBeGreaterThan(5 * width);
  });
});

describe('lanes that idle', () => {
  const COUNT = 30_011;
  const countPrimes = (i, { total, one }) => {
    for (let divisor = 2; divisor * divisor <= i; divisor++) if (i % divisor === 0) return;
    if (i > 1) total[0] += one;
  };

  function run(body, total, more) {
    const [program, launch] = launchOf(body, { total, ...more }, [1, COUNT], new Map([[total, 'sum']]));
    const { runner, setup } = launchWasm(program, launch);
    expect(runner.run(0, COUNT)).toBeUndefined();
    const pause = new DataView(setup.memory.buffer).getInt32(setup.workspace + Header.nextScalarStrips, true);
    const expected = { total: new Float64Array(1), ...more };
    for (let i = 0; i < COUNT; i++) body(i, expected);
    expect(harvest(runner)).toEqual(expected.total);
    return pause;
  }

  test('trial division falls back to one iteration at a time', () => {
    expect(run(countPrimes, new Int32Array(1), { one: 1 })).toBeGreaterThan(0);
  });

  test('a sum of floats does not, as its bits depend on the order', () => {
    expect(run(countPrimes, new Float64Array(1), { one: 0.5 })).toBe(0);
  });

  test('nor does a loop that the lanes leave at about the same time', () => {
    const sumDigits = (i, { total }) => {
      for (let rest = i; rest > 0; rest = Math.floor(rest / 10)) total[0] += rest % 10;
    };
    expect(run(sumDigits, new Int32Array(1))).toBe(0);
  });
});
