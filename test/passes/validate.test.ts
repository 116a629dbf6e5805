import { expect, test } from 'vitest';
import { PROGRAM_LIMITS, validateProgram } from '../../src/shared/kernel/ir/validate.js';
import { walk } from '../../src/shared/kernel/ir/walk.js';
import { Dice } from '../support/dice.js';
import { randomProgram } from './random-programs.js';

const INDEX = { kind: 'index', result: 0, axis: 0 };

function programOf(...body) {
  return {
    name: 'test',
    dimensions: 1,
    values: ['i32', 'i32', 'f32'],
    variables: ['f32'],
    scalars: [],
    arrays: [
      { name: 'a', type: 'Int32Array' },
      { name: 'sums', type: 'Float64Array', reduce: 'sum' },
    ],
    locals: [],
    sites: [{ kind: 'bounds', errorName: 'RangeError', message: '' }],
    foreign: [],
    body: [INDEX, ...body],
  };
}

const load = { kind: 'load', result: 1, array: 0, index: 0 };
const nested = (depth) =>
  Array.from({ length: depth }).reduce((body, _, label) => [{ kind: 'block', label, body }], []);
const cyclic = { kind: 'block', label: 0, body: [] };
cyclic.body.push(cyclic);

test.each([
  ['not an object', null, /not an object/],
  ['an unknown instruction', programOf({ kind: 'goto' }), /unknown kind/],
  [
    'an operator from the prototype',
    programOf({ kind: 'compute', result: 1, operator: 'toString', operands: [] }),
    /unknown/,
  ],
  [
    'too few operands',
    programOf({ kind: 'compute', result: 1, operator: 'i32.add', operands: [0] }),
    /number of operands/,
  ],
  ['a value of the wrong type', programOf({ kind: 'set', variable: 0, value: 0 }), /used as f32/],
  ['a value defined twice', programOf(INDEX), /defined twice/],
  [
    'a value out of its block',
    programOf({ kind: 'block', label: 0, body: [load] }, { kind: 'store', array: 0, index: 0, value: 1 }),
    /not visible/,
  ],
  ['a break to nowhere', programOf({ kind: 'block', label: 0, body: [] }, { kind: 'break', label: 0 }), /no enclosing/],
  ['text for a number', programOf({ ...load, array: '0' }), /unknown array/],
  ['a double for an f32', programOf({ kind: 'const', result: 2, value: 0.1 }), /not of type f32/],
  ['a load from a reduced array', programOf({ ...load, array: 1 }), /does not allow a load/],
  [
    'a loop that never moves',
    programOf({ kind: 'for', label: 0, counter: 1, from: 0, to: 0, step: 0, body: [] }),
    /nonzero/,
  ],
  ['a field of another kind of instruction', programOf({ ...load, local: 0 }), /wrong fields/],
  ['deep nesting', programOf(...nested(PROGRAM_LIMITS.depth + 1)), /nest more than/],
  ['a cycle', programOf(cyclic), /used twice/],
  ['huge local arrays', { ...programOf(), locals: [{ type: 'f32', length: 2 ** 30 }] }, /cells/],
])('refuses %s', (_, program, message) => {
  expect(() => validateProgram(program)).toThrow(message);
});

test('a program from elsewhere may not claim what only analysis can', () => {
  const loop = { kind: 'for', label: 0, counter: 1, from: 0, to: 0, step: 1, body: [] };
  for (const claim of [load, { ...loop, maxTrips: 1 }, { ...loop, neverEmpty: true }]) {
    expect(() => validateProgram(programOf(claim))).not.toThrow();
    expect(() => validateProgram(programOf(claim), { untrusted: true })).toThrow(TypeError);
  }
  expect(() => validateProgram(programOf({ ...load, site: 0 }), { untrusted: true })).not.toThrow();
});

test('a field that is replaced by junk is always noticed, and never crashes the check', () => {
  for (let seed = 0; seed < 500; seed++) {
    const dice = new Dice(seed);
    const program = structuredClone(randomProgram(dice));
    validateProgram(program);
    const parts = [program, ...program.arrays, ...program.scalars, ...program.sites, ...program.locals];
    walk(program.body, (instruction) => parts.push(instruction));
    const part = dice.pick(parts);
    part[dice.pick(Object.keys(part))] = dice.pick([null, {}, 0.1, [null], true]);
    expect(() => validateProgram(program)).toThrow(/^Invalid kernel program/);
  }
});
