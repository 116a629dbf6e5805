import { expect, test } from 'vitest';
import { evaluate } from '../../src/shared/kernel/ir/evaluate.js';
import { PRIMITIVES } from '../../src/shared/kernel/ir/operators.js';
import { runWasm } from '../support/run-wasm.js';
import { programOf } from './programs.js';

const SIZES = [
  0,
  1,
  2,
  3,
  7,
  31,
  33,
  49,
  46341,
  65536,
  2 ** 24 + 1,
  715827882,
  715827883,
  2 ** 30,
  2 ** 31 - 1,
  2 ** 31,
];
const EDGES = {
  i32: Int32Array.from(SIZES.flatMap((size) => [size, -size])),
  f32: Float32Array.from([...SIZES, 1e-45, 0.5, 2.5, 2 ** 32, Infinity].flatMap((size) => [size, -size]).concat(NaN)),
};

const NUMERIC = Object.entries(PRIMITIVES).filter(
  ([name, { operands }]) => operands[0] !== 'bool' && name !== 'i32.from_bits',
);

// Each of these takes a different path through the emitter.
const SECOND_OPERANDS = {
  varying: ({ i, times, load }, at, count) => load('seconds', times(i, 1, at * count)),
  shared: ({ int, load }, at, count) => load('seconds', int(at * count)),
  launch: ({ code }, at, _, type) => code.define(type, (result) => ({ kind: 'scalar', result, scalar: at })),
  constant: ({ code }, at, _, type) => code.constant(type, EDGES[type][at]),
};

test.each(NUMERIC)('%s is right on every pair of edge values', (operator, { operands, result }) => {
  const edges = EDGES[operands[0]];
  const count = edges.length;
  const seconds = edges.constructor.from({ length: count * count }, (_, cell) => edges[Math.floor(cell / count)]);
  const Results = result === 'f32' ? Float32Array : Int32Array;
  const isDefined = (_, cell) => !/^i32\.(div|rem)/.test(operator) || seconds[cell] !== 0;
  const expected = Results.from(seconds, (second, cell) => evaluate(operator, [edges[cell % count], second])).filter(
    isDefined,
  );

  for (const [form, secondOf] of Object.entries(SECOND_OPERANDS)) {
    const program = programOf(
      { firsts: edges.constructor.name, seconds: edges.constructor.name, out: Results.name },
      (it) => {
        const first = it.load('firsts', it.i);
        edges.forEach((_, at) => {
          const value = it.code.compute(
            operator,
            ...[first, secondOf(it, at, count, operands[0])].slice(0, operands.length),
          );
          const number = result === 'bool' ? it.code.compute('i32.select', value, it.int(1), it.int(0)) : value;
          it.store('out', it.times(it.i, 1, at * count), number);
        });
      },
    );
    program.scalars = Array.from(edges, (_, at) => ({ name: `edge${at}`, type: operands[0] }));
    for (const lanes of form === 'varying' ? [1, 4] : [4]) {
      const out = new Results(count * count);
      runWasm(program, { steps: { from: 0, to: count }, scalars: edges, arrays: [edges, seconds, out] }, { lanes });
      expect(Array.from(out.filter(isDefined)), `${form}, ${lanes} lanes`).toEqual(Array.from(expected));
    }
  }
});
