import { describe, expect, test } from 'vitest';
import { gpuTestModes } from '../../src/gpu/test-modes.js';
import { LIBRARY, OPERATORS, PRIMITIVES } from '../../src/shared/kernel/ir/operators.js';
import { applyOperator } from '../support/interpret.js';
import { hasGpu } from '../support/needs.js';
import { FILL_OWN, makeJob, READ_OWN, run, seededRandom } from './harness.js';

const random = seededRandom(7);
const signed = (values) => values.flatMap((value) => [value, -value]);
const SAMPLES = {
  bool: [0, 1],
  i32: [
    ...signed([1, 2, 3, 7, 31, 32, 33, 768, 46341, 65536, 2 ** 24 + 1, 2 ** 31 - 1, 2 ** 31 - 129, 821892087]),
    ...[0, -(2 ** 31), -(2 ** 31) + 129, ...Array.from({ length: 8 }, () => (random() * 2 ** 32) | 0)],
  ],
  f32: [
    NaN,
    ...signed([0, 1e-10, 0.1, 0.49999997, 0.5, 1, 1.5, 2, 2.5, 3, 10, 88, 100, 12345.678, 8388609, 2 ** 31, 2 ** 32]),
    ...signed([3e9, 1e20, 3.4028235e38, Infinity]),
    ...Array.from({ length: 8 }, () => (random() - 0.5) * 20),
  ].map(Math.fround),
};

const combinations = (types) =>
  types.reduce((rows, type) => rows.flatMap((row) => SAMPLES[type].map((value) => [...row, value])), [[]]);
const arrayFor = (type) => (type === 'f32' ? Float32Array : Int32Array);
const asStored = (k, type, value) => (type === 'bool' ? k.compute('i32.select', value, k.int(1), k.int(0)) : value);

/** Runs `build` on each row of operands, read from arrays. */
async function onGpu(types, result, rows, build) {
  const out = new (arrayFor(result))(rows.length);
  const inputs = types.map((type, at) => [arrayFor(type).from(rows, (row) => row[at]), READ_OWN]);
  const job = makeJob({ arrays: [[out, FILL_OWN], ...inputs], n: rows.length }, (k) => {
    const i = k.index();
    const loaded = types.map((type, at) =>
      type === 'bool' ? k.compute('i32.ne', k.load(at + 1, i), k.int(0)) : k.load(at + 1, i),
    );
    k.store(0, i, asStored(k, result, build(k, ...loaded)));
  });
  await run(job);
  return out;
}

const isDenormal = (value) => value !== 0 && Math.abs(value) < 2 ** -126;
const isOpen = (operator, row) => /^i32\.(div|rem)/.test(operator) && row[1] === 0;

function mismatches(operator, rows, found, ulps = 0) {
  return rows.flatMap((row, at) => {
    const expected = applyOperator(operator, row);
    const near = ulps > 0 && expected !== 0 && Math.abs(found[at] / expected - 1) <= ulps * 2 ** -23;
    if (Object.is(found[at], expected) || near || isOpen(operator, row) || isDenormal(expected)) return [];
    return [`${operator}(${row.map((it) => (Object.is(it, -0) ? '-0' : it))}) gave ${found[at]}, not ${expected}`];
  });
}

describe.runIf(await hasGpu())('operators in WGSL', () => {
  test.each(Object.keys(PRIMITIVES))('%s has the meaning of the IR', async (operator) => {
    const { operands, result } = OPERATORS[operator];
    const rows = combinations(operands);
    const found = await onGpu(operands, result, rows, (k, ...values) => k.compute(operator, ...values));
    expect(mismatches(operator, rows, found).slice(0, 5)).toEqual([]);
  });

  test.each(Object.keys(LIBRARY))('%s is within 4 ulps of its routine', async (operator) => {
    const { operands, result } = OPERATORS[operator];
    const rows = combinations(operands);
    const found = await onGpu(operands, result, rows, (k, ...values) => k.compute(operator, ...values));
    const isExact = /round|sign|rem|to_int32|random/.test(operator);
    expect(mismatches(operator, rows, found, isExact ? 0 : 4).slice(0, 5)).toEqual([]);
  });

  const CONSTANTS = {
    f32: [0, -0, 1, -1, NaN, Infinity, 3.4028235e38].map(Math.fround),
    i32: [0, -1, 3, 33, -(2 ** 31)],
  };
  const binary = Object.keys(PRIMITIVES).filter((it) => OPERATORS[it].operands.length === 2 && !it.startsWith('bool'));

  test.each(binary)('%s keeps its meaning with constant or equal operands', async (operator) => {
    const { operands, result } = OPERATORS[operator];
    const [type] = operands;
    const forms = [
      (x) => [x, x],
      ...CONSTANTS[type].flatMap((value) => [(x, c) => [x, c(value)], (x, c) => [c(value), x]]),
      ...CONSTANTS[type].map((value) => (_, c) => [c(CONSTANTS[type].at(-1)), c(value)]),
    ];
    const inputs = forms.flatMap((_, form) => SAMPLES[type].map((x) => [x, form]));
    const found = await onGpu([type, 'i32'], result, inputs, (k, x, chosen) => {
      const out = k.newVariable(result);
      forms.forEach((form, at) =>
        k.when(k.compute('i32.eq', chosen, k.int(at)), () =>
          k.set(out, k.compute(operator, ...form(x, (value) => k.constant(type, value)))),
        ),
      );
      return k.get(out);
    });
    const rows = inputs.map(([x, form]) => forms[form](x, (value) => value));
    expect(mismatches(operator, rows, found).slice(0, 5)).toEqual([]);
  });

  test.each([
    [
      'a negated comparison',
      (k, a, b) => k.compute('f32.select', k.compute('bool.not', k.compute('f32.lt', a, b)), k.float(1), k.float(2)),
      (a, b) => (a < b ? 2 : 1),
    ],
    [
      'a minimum by comparison',
      (k, a, b) => k.compute('f32.select', k.compute('f32.lt', a, b), a, b),
      (a, b) => (a < b ? a : b),
    ],
    [
      'a maximum by comparison',
      (k, a, b) => k.compute('f32.select', k.compute('f32.le', a, b), b, a),
      (a, b) => (a <= b ? b : a),
    ],
    [
      'a clamp by comparison',
      (k, a) => k.compute('f32.select', k.compute('f32.lt', a, k.float(1)), k.float(1), a),
      (a) => (a < 1 ? 1 : a),
    ],
    [
      'a sum taken back',
      (k, a, b) => k.compute('f32.sub', k.compute('f32.add', a, b), a),
      (a, b) => Math.fround(Math.fround(a + b) - a),
    ],
    [
      'a square compared with zero',
      (k, a) =>
        k.compute('f32.select', k.compute('f32.le', k.float(0), k.compute('f32.mul', a, a)), k.float(1), k.float(2)),
      (a) => (a * a >= 0 ? 1 : 2),
    ],
    [
      'a root squared',
      (k, a) => k.compute('f32.mul', k.compute('f32.sqrt', a), k.compute('f32.sqrt', a)),
      (a) => Math.fround(Math.fround(Math.sqrt(a)) ** 2),
    ],
    [
      'two constants added in turn',
      (k, a) => k.compute('f32.sub', k.compute('f32.add', a, k.float(2 ** 23)), k.float(2 ** 23)),
      (a) => Math.fround(Math.fround(a + 2 ** 23) - 2 ** 23),
    ],
  ])('a driver does not simplify %s', async (_, build, direct) => {
    const rows = combinations(['f32', 'f32']);
    const found = await onGpu(['f32', 'f32'], 'f32', rows, build);
    const wrong = rows.flatMap((row, at) => (Object.is(found[at], direct(...row)) ? [] : [`${row}: ${found[at]}`]));
    expect(wrong.slice(0, 5)).toEqual([]);
  });

  test('the nudged mode moves quotients by 2 ulps, both ways', async () => {
    const rows = Array.from({ length: 50 }, (_, at) => [at + 1, 7]);
    gpuTestModes.nudge = true;
    const found = await onGpu(['f32', 'f32'], 'f32', rows, (k, a, b) => k.compute('f32.div', a, b)).finally(
      () => (gpuTestModes.nudge = false),
    );
    const exact = new Int32Array(Float32Array.from(rows, ([a, b]) => a / b).buffer);
    expect(new Set(new Int32Array(found.buffer).map((bits, at) => bits - exact[at]))).toEqual(new Set([2, -2]));
  });
});
