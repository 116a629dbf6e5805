import type { Primitive } from '../../../shared/kernel/ir/operators.js';
import { i32, op, type Expression } from '../binary/expression.js';
import type { Mnemonic } from '../binary/opcodes.js';

/** Operands may be written more than once, so they must be cheap and pure. */
export type Lowering = (a: Expression, b: Expression, c: Expression) => Expression;

export const unary =
  (mnemonic: Mnemonic): Lowering =>
  (a) =>
    op(mnemonic, a);
export const binary =
  (mnemonic: Mnemonic): Lowering =>
  (a, b) =>
    op(mnemonic, a, b);

const select: Lowering = (condition, a, b) => op('select', a, b, condition);
const pick =
  (comparison: Mnemonic): Lowering =>
  (a, b) =>
    select(op(comparison, a, b), a, b);
const notNegative = (a: Expression) => op('i32.ge_s', a, i32(0));

function mulHigh(extend: Mnemonic): (a: Expression, b: Expression) => Expression {
  return (a, b) =>
    op('i32.wrap_i64', op('i64.shr_u', op('i64.mul', op(extend, a), op(extend, b)), op(extend, i32(32))));
}
const mulHighSigned = mulHigh('i64.extend_i32_s');
const mulHighUnsigned = mulHigh('i64.extend_i32_u');

// Wasm's division traps on these divisors. Dividing by 1 instead gives what the IR asks for.
const notZero = (b: Expression) => op('i32.or', b, op('i32.eqz', b));
const overflows = (a: Expression, b: Expression) =>
  op('i32.and', op('i32.eq', a, i32(1 << 31)), op('i32.eq', b, i32(-1)));

/** The primitives that are not the Wasm instruction of the same name. */
const LOWERINGS = {
  'f32.is_nan': (a) => op('f32.ne', a, a),
  'i32.min_s': pick('i32.lt_s'),
  'i32.min_u': pick('i32.lt_u'),
  'i32.max_s': pick('i32.gt_s'),
  'i32.max_u': pick('i32.gt_u'),
  'i32.div_s': (a, b) => op('i32.div_s', a, select(overflows(a, b), i32(1), notZero(b))),
  'i32.div_u': (a, b) => op('i32.div_u', a, notZero(b)),
  'i32.rem_s': (a, b) => op('i32.rem_s', a, notZero(b)),
  'i32.rem_u': (a, b) => op('i32.rem_u', a, notZero(b)),
  'i32.mul_high_s': mulHighSigned,
  'i32.mul_high_u': mulHighUnsigned,
  'i32.abs': (a) => select(notNegative(a), a, op('i32.sub', i32(0), a)),
  'i32.add_fits_s': (a, b) => op('i32.eq', op('i32.lt_s', op('i32.add', a, b), a), op('i32.lt_s', b, i32(0))),
  'i32.sub_fits_s': (a, b) => op('i32.eq', op('i32.gt_s', op('i32.sub', a, b), a), op('i32.lt_s', b, i32(0))),
  'i32.mul_fits_s': (a, b) => op('i32.eq', mulHighSigned(a, b), op('i32.shr_s', op('i32.mul', a, b), i32(31))),
  'i32.add_fits_u': (a, b) => op('i32.ge_u', op('i32.add', a, b), a),
  'i32.sub_fits_u': binary('i32.ge_u'),
  'i32.mul_fits_u': (a, b) => op('i32.eqz', mulHighUnsigned(a, b)),
  'f32.convert_s': unary('f32.convert_i32_s'),
  'f32.convert_u': unary('f32.convert_i32_u'),
  'f32.from_bits': unary('f32.reinterpret_i32'),
  'i32.trunc_s': unary('i32.trunc_sat_f32_s'),
  'i32.trunc_u': unary('i32.trunc_sat_f32_u'),
  'i32.from_bits': unary('i32.reinterpret_f32'),
  'bool.and': binary('i32.and'),
  'bool.or': binary('i32.or'),
  'bool.xor': binary('i32.xor'),
  'bool.not': unary('i32.eqz'),
  'f32.select': select,
  'i32.select': select,
  'bool.select': select,
} satisfies Partial<Record<Primitive, Lowering>>;

const isLowered = (operator: Primitive): operator is keyof typeof LOWERINGS => operator in LOWERINGS;

export function scalarOperation(operator: Primitive, operands: readonly Expression[]): Expression {
  return isLowered(operator) ? LOWERINGS[operator](operands[0], operands[1], operands[2]) : op(operator, ...operands);
}
