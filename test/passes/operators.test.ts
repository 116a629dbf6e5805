import { describe, expect, test } from 'vitest';
import { banded } from '../../src/shared/kernel/analysis/range.js';
import { transfer } from '../../src/shared/kernel/analysis/transfer.js';
import { CodeBuilder } from '../../src/shared/kernel/ir/builder.js';
import { evaluate } from '../../src/shared/kernel/ir/evaluate.js';
import { PRIMITIVES } from '../../src/shared/kernel/ir/operators.js';
import { printCode } from '../../src/shared/kernel/ir/print.js';
import { reduceDivisions } from '../../src/shared/kernel/passes/division.js';
import { simplify } from '../../src/shared/kernel/passes/simplify.js';
import { Dice } from '../support/dice.js';
import { interpret } from '../support/interpret.js';

const [MIN, MAX] = [-(2 ** 31), 2 ** 31 - 1];
const INTEGERS = [
  0,
  1,
  -1,
  2,
  -2,
  3,
  7,
  31,
  32,
  33,
  255,
  641,
  46340,
  46341,
  -46341,
  65535,
  65536,
  2 ** 30,
  MAX - 1,
  MAX,
  MIN,
  MIN + 1,
];
const FLOATS = [0, -0, 1, -1, 0.5, 2, 3, 0.1, 2 ** -126, 2 ** 127, 2 ** -149, NaN, Infinity, -Infinity].map(
  Math.fround,
);
const SAMPLES = { i32: INTEGERS, f32: FLOATS, bool: [0, 1] };

/** `out[i] = build(input[i])`, as a function from a program's rewriter to its results. */
function mapping(inputType, inputs, build) {
  const code = new CodeBuilder();
  const index = code.define('i32', (result) => ({ kind: 'index', result, axis: 0 }));
  const loadedType = inputType === 'f32' ? 'f32' : 'i32';
  const loaded = code.define(loadedType, (result) => ({ kind: 'load', result, array: 0, index }));
  let value = build(code, inputType === 'bool' ? code.compute('i32.ne', loaded, code.constant('i32', 0)) : loaded);
  if (code.values[value] === 'bool')
    value = code.compute('i32.select', value, code.constant('i32', 1), code.constant('i32', 0));
  code.emit({ kind: 'store', array: 1, index, value });
  const types = [loadedType, code.values[value]].map((type) => (type === 'f32' ? Float32Array : Int32Array));
  const { values, variables, body } = code;
  const arrays = types.map(({ name }) => ({ name: 'array', type: name }));
  const run = (program) => {
    const data = [types[0].from(inputs), new types[1](inputs.length)];
    interpret(program, { steps: { from: 0, to: inputs.length }, arrays: data });
    return [...data[1]];
  };
  return { program: { values, variables, body, arrays, dimensions: 1, locals: [] }, run };
}

describe('evaluate', () => {
  test('the upper half of a product agrees with BigInt', () => {
    for (const a of INTEGERS) {
      for (const b of INTEGERS) {
        expect(evaluate('i32.mul_high_s', [a, b])).toBe(Number((BigInt(a) * BigInt(b)) >> 32n));
        expect(evaluate('i32.mul_high_u', [a, b])).toBe(Number((BigInt(a >>> 0) * BigInt(b >>> 0)) >> 32n) | 0);
      }
    }
  });

  test('nearest rounds ties to even, and keeps the sign of zero', () => {
    const inputs = [0.5, 1.5, 2.5, -0.5, -1.5, -2.5, -0.2, 8388609, Infinity];
    expect(inputs.map((x) => evaluate('f32.nearest', [x]))).toEqual([0, 2, 2, -0, -2, -2, -0, 8388609, Infinity]);
  });
});

test('no simplification with a constant or a repeated operand changes a bit', () => {
  const everything = { fold: true, forward: true, share: true, offsets: true };
  for (const [operator, { operands }] of Object.entries(PRIMITIVES)) {
    if (operands.length !== 2) continue;
    const [type] = operands;
    const builders = SAMPLES[type].flatMap((number) => [
      (code, x) => code.compute(operator, x, code.constant(type, number)),
      (code, x) => code.compute(operator, code.constant(type, number), x),
    ]);
    for (const build of [...builders, (code, x) => code.compute(operator, x, x)]) {
      const { program, run } = mapping(type, SAMPLES[type], build);
      expect(run(simplify(program, everything)), printCode(program)).toEqual(run(program));
    }
  }
});

test.each(['i32.div_s', 'i32.div_u', 'i32.rem_s', 'i32.rem_u'])(
  '%s by a constant is exact with no division',
  (operator) => {
    const dice = new Dice(1);
    const divisors = [...INTEGERS.filter((it) => it > 0), ...Array.from({ length: 200 }, (_, at) => at + 1)];
    for (let bits = 8; bits < 31; bits++)
      divisors.push(2 ** bits - 1, 2 ** bits + 1, dice.between(2 ** bits, 2 ** (bits + 1) - 1));
    for (const divisor of divisors) {
      // A wrong multiplier shows first beside the largest multiples.
      const multiples = [MIN, MAX, 2 ** 32 - 1].map((edge) => Math.trunc(edge / divisor) * divisor);
      const dividends = [...INTEGERS, ...multiples.flatMap((it) => [it - 1, it, it + 1])];
      const { program, run } = mapping('i32', dividends, (code, x) =>
        code.compute(operator, x, code.constant('i32', divisor)),
      );
      const reduced = reduceDivisions(program);
      expect(printCode(reduced)).not.toMatch(/div|rem/);
      expect(run(reduced), `by ${divisor}`).toEqual(run(program));
    }
  },
);

test('the range of every integer operator holds its results', () => {
  const dice = new Dice(2);
  const steps = banded(-3, 9, 1, 0, 0);
  const anyInteger = () => (dice.chance(0.5) ? dice.between(-40, 40) : dice.pick(INTEGERS));
  const operand = (type, step) => {
    const stride = type === 'i32' && dice.chance(0.4) ? dice.between(-5, 5) : 0;
    const ends = [0, 1].map(() =>
      type === 'bool' ? dice.between(0, 1) : stride ? dice.between(-40, 40) : anyInteger(),
    );
    const [low, high] = dice.chance(0.3) ? [ends[0], ends[0]] : ends.sort((a, b) => a - b);
    const reach = [stride * steps.min, stride * steps.max];
    const range = banded(low + Math.min(...reach), high + Math.max(...reach), stride, low, high);
    return { range, value: (stride * step + dice.pick([low, high, dice.between(low, high)])) | 0 };
  };
  const escapes = [];
  for (const [operator, { operands, result }] of Object.entries(PRIMITIVES)) {
    if (result === 'f32' || operands[0] === 'f32' || operands.length === 3) continue;
    for (let trial = 0; trial < 5000; trial++) {
      const step = dice.between(steps.min, steps.max);
      const [a, b = a] = operands.map((type) => operand(type, step));
      const range = transfer(operator, a.range, b.range, steps);
      const value = evaluate(operator, [a.value, b.value]);
      const offset = value - range.stride * step;
      const holds = value >= range.min && value <= range.max && offset >= range.low && offset <= range.high;
      if (!holds) escapes.push({ operator, a, b, step, value, range });
    }
  }
  expect(escapes.slice(0, 3)).toEqual([]);
});
