import type { Primitive } from './operators.js';

/** Operands and results are written as constants are: an i32 signed, and a bool as 0 or 1. */
type Evaluator = (a: number, b: number, c: number) => number;

const { fround } = Math;
const floatView = new Float32Array(1);
const bitsView = new Int32Array(floatView.buffer);

const fitsSigned = (exact: number) => +(exact >= -(2 ** 31) && exact < 2 ** 31);
const fitsUnsigned = (exact: number) => +(exact >= 0 && exact < 2 ** 32);
const saturate = (x: number, low: number, high: number) => Math.min(high, Math.max(low, x)) | 0;
const select: Evaluator = (condition, a, b) => (condition ? a : b);

function nearest(x: number): number {
  const rounded = Math.round(x);
  const even = rounded - x === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
  return even === 0 ? x * 0 : even;
}

function upperHalf(a: number, b: number): number {
  const low = Math.floor((a * (b & 0xffff)) / 2 ** 16);
  return Math.floor((a * Math.floor(b / 2 ** 16) + low) / 2 ** 16) | 0;
}

const EVALUATORS: Record<Primitive, Evaluator> = {
  'f32.add': (a, b) => fround(a + b),
  'f32.sub': (a, b) => fround(a - b),
  'f32.mul': (a, b) => fround(a * b),
  'f32.div': (a, b) => fround(a / b),
  'f32.min': (a, b) => Math.min(a, b),
  'f32.max': (a, b) => Math.max(a, b),
  'f32.neg': (a) => -a,
  'f32.abs': (a) => Math.abs(a),
  'f32.sqrt': (a) => fround(Math.sqrt(a)),
  'f32.floor': (a) => Math.floor(a),
  'f32.ceil': (a) => Math.ceil(a),
  'f32.trunc': (a) => Math.trunc(a),
  'f32.nearest': nearest,
  'f32.eq': (a, b) => +(a === b),
  'f32.ne': (a, b) => +(a !== b),
  'f32.lt': (a, b) => +(a < b),
  'f32.le': (a, b) => +(a <= b),
  'f32.is_nan': (a) => +Number.isNaN(a),
  'i32.add': (a, b) => (a + b) | 0,
  'i32.sub': (a, b) => (a - b) | 0,
  'i32.mul': (a, b) => Math.imul(a, b),
  'i32.and': (a, b) => a & b,
  'i32.or': (a, b) => a | b,
  'i32.xor': (a, b) => a ^ b,
  'i32.shl': (a, b) => a << b,
  'i32.shr_s': (a, b) => a >> b,
  'i32.shr_u': (a, b) => (a >>> b) | 0,
  'i32.min_s': (a, b) => Math.min(a, b),
  'i32.min_u': (a, b) => Math.min(a >>> 0, b >>> 0) | 0,
  'i32.max_s': (a, b) => Math.max(a, b),
  'i32.max_u': (a, b) => Math.max(a >>> 0, b >>> 0) | 0,
  'i32.div_s': (a, b) => (a / b) | 0,
  'i32.div_u': (a, b) => ((a >>> 0) / (b >>> 0)) | 0,
  'i32.rem_s': (a, b) => (a % b) | 0,
  'i32.rem_u': (a, b) => ((a >>> 0) % (b >>> 0)) | 0,
  'i32.mul_high_s': upperHalf,
  'i32.mul_high_u': (a, b) => upperHalf(a >>> 0, b >>> 0),
  'i32.abs': (a) => Math.abs(a) | 0,
  'i32.clz': (a) => Math.clz32(a),
  'i32.eq': (a, b) => +(a === b),
  'i32.ne': (a, b) => +(a !== b),
  'i32.lt_s': (a, b) => +(a < b),
  'i32.lt_u': (a, b) => +(a >>> 0 < b >>> 0),
  'i32.le_s': (a, b) => +(a <= b),
  'i32.le_u': (a, b) => +(a >>> 0 <= b >>> 0),
  'i32.add_fits_s': (a, b) => fitsSigned(a + b),
  'i32.sub_fits_s': (a, b) => fitsSigned(a - b),
  'i32.mul_fits_s': (a, b) => fitsSigned(a * b),
  'i32.add_fits_u': (a, b) => fitsUnsigned((a >>> 0) + (b >>> 0)),
  'i32.sub_fits_u': (a, b) => fitsUnsigned((a >>> 0) - (b >>> 0)),
  'i32.mul_fits_u': (a, b) => fitsUnsigned((a >>> 0) * (b >>> 0)),
  'f32.convert_s': (a) => fround(a),
  'f32.convert_u': (a) => fround(a >>> 0),
  'f32.from_bits': (a) => ((bitsView[0] = a), floatView[0]),
  'i32.trunc_s': (a) => saturate(a, -(2 ** 31), 2 ** 31 - 1),
  'i32.trunc_u': (a) => saturate(a, 0, 2 ** 32 - 1),
  'i32.from_bits': (a) => ((floatView[0] = a), bitsView[0]),
  'bool.and': (a, b) => a & b,
  'bool.or': (a, b) => a | b,
  'bool.xor': (a, b) => a ^ b,
  'bool.not': (a) => a ^ 1,
  'f32.select': select,
  'i32.select': select,
  'bool.select': select,
};

/** What a primitive gives for these operands. An i32 is written signed, and a bool as 0 or 1. */
export function evaluate(operator: Primitive, operands: readonly number[]): number {
  return EVALUATORS[operator](operands[0], operands[1], operands[2]);
}
