import type { Primitive } from '../../../shared/kernel/ir/operators.js';
import { i32, op, shuffle, swizzle, upperHalf, ZEROS, type Expression } from '../binary/expression.js';

import type { Lanes } from './lanes.js';
import { binary, unary } from './scalar-operators.js';

type Lowering = (a: Expression, b: Expression, c: Expression, lanes: Lanes) => Expression;
export type Sign = 's' | 'u';

const select: Lowering = (condition, a, b) => op('v128.bitselect', a, b, condition);
const signOf = (a: Expression) => op('i32x4.shr_s', a, i32(31));

// Engines spend some ten instructions on `f32x4.min`. The pseudo-minimum is one, and is wrong only for NaN and for
// zeros, where its two orders disagree.
export function minimum(a: Expression, b: Expression): Expression {
  return op('v128.or', op('f32x4.pmin', a, b), op('f32x4.pmin', b, a));
}

export function maximum(a: Expression, b: Expression): Expression {
  const [one, other] = [op('f32x4.pmax', a, b), op('f32x4.pmax', b, a)];
  return op('v128.or', op('v128.and', one, other), op('f32x4.ne', one, other));
}

function mulHigh(sign: Sign, a: Expression, b: Expression): Expression {
  const [low, high] = [op(`i64x2.extmul_low_i32x4_${sign}`, a, b), op(`i64x2.extmul_high_i32x4_${sign}`, a, b)];
  return shuffle(low, high, [1, 3, 5, 7]);
}

/** The upper word of 1.5 × 2^52. Adding that to an integer leaves the integer in the lower word. */
const INTEGER_IN_LOW_WORD = 0x43380000;

export const lowAsDoubles = (sign: Sign, a: Expression) => op(`f64x2.convert_low_i32x4_${sign}`, a);

/** The low 32 bits of the integer parts of four doubles. */
export function truncateDoubles(lanes: Lanes, low: Expression, high: Expression): Expression {
  const bias = lanes.constant([0, INTEGER_IN_LOW_WORD, 0, INTEGER_IN_LOW_WORD]);
  const [first, second] = [low, high].map((half) => op('f64x2.add', op('f64x2.trunc', half), bias));
  return shuffle(first, second, [0, 2, 4, 6]);
}

/** Doubles hold a quotient of 32-bit integers closely enough to truncate it. */
function divide(sign: Sign, a: Expression, b: Expression, lanes: Lanes): Expression {
  const half = (x: Expression, y: Expression) => op('f64x2.div', lowAsDoubles(sign, x), lowAsDoubles(sign, y));
  return truncateDoubles(lanes, half(a, b), half(upperHalf(a), upperHalf(b)));
}

function remainder(sign: Sign): Lowering {
  return (a, b, _, lanes) => op('i32x4.sub', a, op('i32x4.mul', divide(sign, a, b, lanes), b));
}

/** Reads the exponent of the value as a float, after clearing the bit that could make it round up. */
const countLeadingZeros: Lowering = (a, _b, _c, lanes) => {
  const float = op('f32x4.convert_i32x4_s', op('v128.andnot', a, op('i32x4.shr_u', a, i32(1))));
  const count = op('i32x4.sub', lanes.splat(127 + 31), op('i32x4.shr_u', float, i32(23)));
  return op('i32x4.min_s', op('i32x4.max_s', count, ZEROS), lanes.splat(32));
};

/** Wasm has no shift by a different count in each lane, so those multiply. Each byte looks up its share of the power. */
function twoToThe(count: Expression, lanes: Lanes): Expression {
  const inEachByte = swizzle(
    op('v128.and', count, lanes.splat(31)),
    [0, 0, 0, 0, 4, 4, 4, 4, 8, 8, 8, 8, 12, 12, 12, 12],
  );
  const bitInByte = op('v128.xor', inEachByte, lanes.splat(0x18100800));
  return op('i8x16.swizzle', lanes.constant([0x08040201, 0x80402010, 0, 0]), bitInByte);
}

function shiftRight(a: Expression, count: Expression, lanes: Lanes): Expression {
  const factor = twoToThe(op('v128.not', count), lanes);
  const [low, high] = (['low', 'high'] as const).map((half) =>
    op('i64x2.shr_u', op(`i64x2.extmul_${half}_i32x4_u`, a, factor), i32(31)),
  );
  return shuffle(low, high, [0, 2, 4, 6]);
}

/** Each primitive on four lanes. */
export const VECTOR_OPERATORS: Record<Primitive, Lowering> = {
  'f32.add': binary('f32x4.add'),
  'f32.sub': binary('f32x4.sub'),
  'f32.mul': binary('f32x4.mul'),
  'f32.div': binary('f32x4.div'),
  'f32.eq': binary('f32x4.eq'),
  'f32.ne': binary('f32x4.ne'),
  'f32.lt': binary('f32x4.lt'),
  'f32.le': binary('f32x4.le'),
  'f32.neg': unary('f32x4.neg'),
  'f32.abs': unary('f32x4.abs'),
  'f32.sqrt': unary('f32x4.sqrt'),
  'f32.floor': unary('f32x4.floor'),
  'f32.ceil': unary('f32x4.ceil'),
  'f32.trunc': unary('f32x4.trunc'),
  'f32.nearest': unary('f32x4.nearest'),
  'f32.min': minimum,
  'f32.max': maximum,
  'f32.is_nan': (a) => op('f32x4.ne', a, a),
  'i32.add': binary('i32x4.add'),
  'i32.sub': binary('i32x4.sub'),
  'i32.mul': binary('i32x4.mul'),
  'i32.min_s': binary('i32x4.min_s'),
  'i32.min_u': binary('i32x4.min_u'),
  'i32.max_s': binary('i32x4.max_s'),
  'i32.max_u': binary('i32x4.max_u'),
  'i32.eq': binary('i32x4.eq'),
  'i32.ne': binary('i32x4.ne'),
  'i32.lt_s': binary('i32x4.lt_s'),
  'i32.lt_u': binary('i32x4.lt_u'),
  'i32.le_s': binary('i32x4.le_s'),
  'i32.le_u': binary('i32x4.le_u'),
  'i32.and': binary('v128.and'),
  'i32.or': binary('v128.or'),
  'i32.xor': binary('v128.xor'),
  'bool.and': binary('v128.and'),
  'bool.or': binary('v128.or'),
  'bool.xor': binary('v128.xor'),
  'bool.not': unary('v128.not'),
  'i32.shl': (a, b, _, lanes) => op('i32x4.mul', a, twoToThe(b, lanes)),
  'i32.shr_s': (a, b, _, lanes) => op('v128.xor', shiftRight(op('v128.xor', a, signOf(a)), b, lanes), signOf(a)),
  'i32.shr_u': (a, b, _, lanes) => shiftRight(a, b, lanes),
  'i32.div_s': (a, b, _, lanes) => divide('s', a, b, lanes),
  'i32.rem_s': remainder('s'),
  'i32.mul_high_s': (a, b) => mulHigh('s', a, b),
  'f32.convert_s': unary('f32x4.convert_i32x4_s'),
  'i32.trunc_s': unary('i32x4.trunc_sat_f32x4_s'),
  'i32.div_u': (a, b, _, lanes) => divide('u', a, b, lanes),
  'i32.rem_u': remainder('u'),
  'i32.mul_high_u': (a, b) => mulHigh('u', a, b),
  'f32.convert_u': unary('f32x4.convert_i32x4_u'),
  'i32.trunc_u': unary('i32x4.trunc_sat_f32x4_u'),
  'i32.abs': unary('i32x4.abs'),
  'i32.clz': countLeadingZeros,
  'i32.add_fits_s': (a, b) => op('i32x4.eq', op('i32x4.lt_s', op('i32x4.add', a, b), a), signOf(b)),
  'i32.sub_fits_s': (a, b) => op('i32x4.eq', op('i32x4.gt_s', op('i32x4.sub', a, b), a), signOf(b)),
  'i32.mul_fits_s': (a, b) => op('i32x4.eq', mulHigh('s', a, b), signOf(op('i32x4.mul', a, b))),
  'i32.add_fits_u': (a, b) => op('i32x4.ge_u', op('i32x4.add', a, b), a),
  'i32.sub_fits_u': binary('i32x4.ge_u'),
  'i32.mul_fits_u': (a, b) => op('i32x4.eq', mulHigh('u', a, b), ZEROS),
  'f32.from_bits': (a) => a,
  'i32.from_bits': (a) => a,
  'f32.select': select,
  'i32.select': select,
  'bool.select': select,
};
