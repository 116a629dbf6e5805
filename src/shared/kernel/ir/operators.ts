export type ValueType = 'f32' | 'i32' | 'bool';

export interface Signature {
  readonly operands: readonly ValueType[];
  readonly result: ValueType;
}

function family<const Name extends string>(operands: ValueType[], result: ValueType, ...names: Name[]) {
  const signature: Signature = { operands, result };
  return Object.fromEntries(names.map((name) => [name, signature])) as Record<Name, Signature>;
}

/**
 * What a back end implements. Every operator is pure and total: none traps, whatever its operands. Names and meanings
 * are Wasm's, unless a comment says otherwise. An i32 is 32 bits, read as signed or unsigned by the operator.
 */
export const PRIMITIVES = {
  ...family(['f32', 'f32'], 'f32', 'f32.add', 'f32.sub', 'f32.mul', 'f32.div', 'f32.min', 'f32.max'),
  ...family(['f32'], 'f32', 'f32.neg', 'f32.abs', 'f32.sqrt', 'f32.floor', 'f32.ceil', 'f32.trunc', 'f32.nearest'),
  ...family(['f32', 'f32'], 'bool', 'f32.eq', 'f32.ne', 'f32.lt', 'f32.le'),
  ...family(['f32'], 'bool', 'f32.is_nan'),
  ...family(['i32', 'i32'], 'i32', 'i32.add', 'i32.sub', 'i32.mul', 'i32.and', 'i32.or', 'i32.xor'),
  ...family(['i32', 'i32'], 'i32', 'i32.shl', 'i32.shr_s', 'i32.shr_u'),
  ...family(['i32', 'i32'], 'i32', 'i32.min_s', 'i32.min_u', 'i32.max_s', 'i32.max_u'),
  // A zero divisor gives any value. -2^31 / -1 gives -2^31, remainder 0.
  ...family(['i32', 'i32'], 'i32', 'i32.div_s', 'i32.div_u', 'i32.rem_s', 'i32.rem_u'),
  // The upper half of the 64-bit product.
  ...family(['i32', 'i32'], 'i32', 'i32.mul_high_s', 'i32.mul_high_u'),
  ...family(['i32'], 'i32', 'i32.abs', 'i32.clz'),
  ...family(['i32', 'i32'], 'bool', 'i32.eq', 'i32.ne', 'i32.lt_s', 'i32.lt_u', 'i32.le_s', 'i32.le_u'),
  // Whether the true result is in range, with operands and result all signed or all unsigned.
  ...family(['i32', 'i32'], 'bool', 'i32.add_fits_s', 'i32.sub_fits_s', 'i32.mul_fits_s'),
  ...family(['i32', 'i32'], 'bool', 'i32.add_fits_u', 'i32.sub_fits_u', 'i32.mul_fits_u'),
  ...family(['i32'], 'f32', 'f32.convert_s', 'f32.convert_u', 'f32.from_bits'),
  // Truncation saturates, and NaN gives 0.
  ...family(['f32'], 'i32', 'i32.trunc_s', 'i32.trunc_u', 'i32.from_bits'),
  ...family(['bool', 'bool'], 'bool', 'bool.and', 'bool.or', 'bool.xor'),
  ...family(['bool'], 'bool', 'bool.not'),
  // The operands are the condition, the value if true and the value if false.
  ...family(['bool', 'f32', 'f32'], 'f32', 'f32.select'),
  ...family(['bool', 'i32', 'i32'], 'i32', 'i32.select'),
  ...family(['bool', 'bool', 'bool'], 'bool', 'bool.select'),
};

/** Operators with JavaScript's meaning, which `math/` defines in terms of primitives for both back ends. */
export const LIBRARY = {
  ...family(['f32'], 'f32', 'math.sin', 'math.cos', 'math.tan', 'math.asin', 'math.acos', 'math.atan'),
  ...family(['f32'], 'f32', 'math.sinh', 'math.cosh', 'math.tanh', 'math.asinh', 'math.acosh', 'math.atanh'),
  ...family(['f32'], 'f32', 'math.exp', 'math.expm1', 'math.log', 'math.log1p', 'math.log2', 'math.log10'),
  ...family(['f32'], 'f32', 'math.cbrt', 'math.round', 'math.sign'),
  ...family(['f32', 'f32'], 'f32', 'math.atan2', 'math.pow', 'math.hypot', 'math.rem'),
  // `x | 0`
  ...family(['f32'], 'i32', 'math.to_int32'),
  ...family(['i32', 'i32'], 'f32', 'math.random'),
};

export type Primitive = keyof typeof PRIMITIVES;
export type LibraryOperator = keyof typeof LIBRARY;
export type Operator = Primitive | LibraryOperator;

export const OPERATORS: Record<Operator, Signature> = { ...PRIMITIVES, ...LIBRARY };

export function isLibraryOperator(operator: Operator): operator is LibraryOperator {
  return operator in LIBRARY;
}
