import { CodeBuilder } from '../../src/shared/kernel/ir/builder.js';
import { OPERATORS } from '../../src/shared/kernel/ir/operators.js';
import { seededRandom } from '../support/random.js';
import { runWasm } from '../support/run-wasm.js';

const ARRAY_OF = { f32: Float32Array, i32: Int32Array };

/** Applies an operator to columns of operands, in Wasm. */
export function applyInWasm(operator, columns, options = {}) {
  const { operands, result } = OPERATORS[operator];
  const code = new CodeBuilder();
  const index = code.define('i32', (result) => ({ kind: 'index', result, axis: 0 }));
  const inputs = operands.map((type, array) => code.define(type, (result) => ({ kind: 'load', result, array, index })));
  code.emit({ kind: 'store', array: operands.length, index, value: code.compute(operator, ...inputs) });
  const { length } = columns[0];
  const arrays = [...operands.map((type, at) => ARRAY_OF[type].from(columns[at])), new ARRAY_OF[result](length)];
  const declarations = arrays.map((array) => ({ name: 'cells', type: array.constructor.name }));
  const program = {
    ...code,
    name: operator,
    dimensions: 1,
    scalars: [],
    arrays: declarations,
    locals: [],
    sites: [],
    foreign: [],
  };
  runWasm(program, { steps: { from: 0, to: length }, arrays }, options);
  return arrays.at(-1);
}

/** The distance from the true value, in units of its last place. Zeros, infinities and NaN must be just right. */
export function ulps(actual, exact) {
  const rounded = Math.fround(exact);
  if (Object.is(actual, rounded) && !(Number.isFinite(rounded) && rounded !== 0)) return 0;
  if (exact === 0 || !Number.isFinite(exact) || Number.isNaN(actual)) return Infinity;
  const clamp = (x) => Math.max(-(2 ** 128), Math.min(2 ** 128, x));
  return (
    Math.abs(clamp(actual) - clamp(exact)) /
    2 ** (Math.max(-126, Math.min(127, Math.floor(Math.log2(Math.abs(exact))))) - 23)
  );
}

const POSITIVE = [0, 1e-45, 1e-40, 2 ** -126, 1e-20, 0.49999997, 0.5, 0.99999994, 1, 1.0000001, 1.5, 2, 2.5, 3, 10];
const LARGE = [88.7, 89.4, 104, 250, 8388607.5, 8388609, 2 ** 24, 2 ** 31, 2 ** 32 + 512, 1e20, 3.4028234e38, Infinity];
export const SPECIAL = [NaN, ...[...POSITIVE, ...LARGE].flatMap((x) => [x, -x])].map(Math.fround);

/** A mix of every bit pattern, everyday sizes, and the neighbours of 1 and of the multiples of π/2. */
export function samples(count, seed) {
  const random = seededRandom(seed);
  const bits = new Uint32Array(1);
  const float = new Float32Array(bits.buffer);
  const kinds = [
    () => ((bits[0] = random() * 2 ** 32), float[0]),
    () => 2 * random() - 1,
    () => (2 * random() - 1) * 2 ** (8 * random()),
    () => 1 + (random() - 0.5) * 2 ** (-20 * random()),
    () => (Math.round(2 ** (16 * random())) * Math.PI) / 2,
    () => Math.round(60 * random() - 30),
  ];
  return Float32Array.from({ length: count }, () => kinds[Math.floor(random() * kinds.length)]());
}

export function worstError(operator, reference, columns, options = {}) {
  let worst = { error: 0 };
  applyInWasm(operator, columns, options).forEach((actual, at) => {
    const exact = reference(columns[0][at], columns[1]?.[at]);
    const error = ulps(actual, exact);
    if (error > worst.error) worst = { error, operands: columns.map((column) => column[at]), actual, exact };
  });
  return worst;
}

/** Every pair of special values, then random ones. */
export function operandsFor(operator, count) {
  const special = [SPECIAL.flatMap((x) => SPECIAL.map(() => x)), SPECIAL.flatMap(() => SPECIAL)];
  return OPERATORS[operator].operands.map((_, at) => Float32Array.from([...special[at], ...samples(count, at + 1)]));
}
