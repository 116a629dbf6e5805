// GPU drivers fuse and regroup arithmetic, flush denormals and assume that there is no NaN. So special cases are found
// by their bits, and a step whose rounding matters is put behind a `fence`.
import type { Bool, Float, Int } from './terms.js';

export const SIGN_BIT = 1 << 31;
export const FRACTION_BITS = 23;
const INFINITY_BITS = 0x7f800000;
const SMALLEST_NORMAL_BITS = 1 << FRACTION_BITS;
const EXPONENT_BIAS = 127;
/** Adding this to a small integer leaves the integer in the low bits of the sum. */
const INTEGER_IN_LOW_BITS = 1.5 * 2 ** FRACTION_BITS;

export const bitsOf = (x: number) => new Int32Array(Float32Array.of(x).buffer)[0];

/** Orders like `abs(x)`, with NaN above Infinity. */
export const magnitude = (x: Float): Int => x.bits().and(~SIGN_BIT);
export const isZero = (x: Float): Bool => magnitude(x).eq(0);
export const isInfinite = (x: Float): Bool => magnitude(x).eq(INFINITY_BITS);
export const isNotFinite = (x: Float): Bool => magnitude(x).gt(INFINITY_BITS - 1);
export const hasSignBit = (x: Float): Bool => x.bits().lt(0);
export const isNotPositiveAndFinite = (x: Float): Bool =>
  x
    .bits()
    .lt(1)
    .or(x.bits().gt(INFINITY_BITS - 1));
/** False for NaN. */
export const smallerThan = (x: Float, limit: number): Bool => magnitude(x).lt(bitsOf(limit));
/** True for NaN. */
export const largerThan = (x: Float, limit: number): Bool => magnitude(x).gt(bitsOf(limit));

/** Negates `x` if the top bit of `sign` is set. */
export const flipSign = (x: Float, sign: Int): Float => x.bits().xor(sign.and(SIGN_BIT)).asFloat();

/** `x`, if it is finite and not huge, in a form that no compiler can regroup with the arithmetic around it. */
export const fence = (x: Float): Float => (x.code.arithmetic === 'strict' ? x : x.min(3e38));

/** Keeps 12 significant bits, so that the product of two such numbers is exact. */
export const highPart = (x: Float): Float => x.bits().and(~0xfff).asFloat();

/** A constant as 12 significant bits and the rest. */
export function splitConstant(x: number): [high: number, low: number] {
  const high = new Float32Array(Int32Array.of(bitsOf(x) & ~0xfff).buffer)[0];
  return [high, x - high];
}

/** Converts an integer below 2^22, in fewer instructions than a conversion that saturates. */
export const smallInteger = (x: Float): Int => x.add(INTEGER_IN_LOW_BITS).bits().sub(bitsOf(INTEGER_IN_LOW_BITS));

/** For exponents from -126 to 127. */
export const twoToThe = (exponent: Int): Float => exponent.add(EXPONENT_BIAS).shl(FRACTION_BITS).asFloat();

/** `x * 2 ** exponent`, for exponents up to ±250, overflowing and underflowing as one product would. */
export function scale(x: Float, exponent: Int): Float {
  const half = exponent.shr(1);
  return fence(x.mul(twoToThe(half))).mul(twoToThe(exponent.sub(half)));
}

/** Writes a finite `abs(x)` above zero, denormals too, as `mantissa * 2 ** exponent` with `lowest <= mantissa < 2 * lowest`. */
export function decompose(x: Float, lowest: number): { mantissa: Float; exponent: Int } {
  const bits = magnitude(x);
  // The bits of a denormal count units of 2^-149. As a float, they get the exponent field that it has no room for.
  const normal = bits.unless(
    bits.lt(SMALLEST_NORMAL_BITS),
    bits
      .toFloat()
      .bits()
      .sub(149 << FRACTION_BITS),
  );
  const exponent = normal.sub(bitsOf(lowest)).shr(FRACTION_BITS);
  return { mantissa: normal.sub(exponent.shl(FRACTION_BITS)).asFloat(), exponent };
}

/** The coefficients start with the constant one. Those in this folder interpolate at Chebyshev nodes. */
export function polynomial(x: Float, coefficients: readonly number[]): Float {
  let sum = x.like(coefficients[coefficients.length - 1]);
  for (let power = coefficients.length - 2; power >= 0; power--) sum = sum.mul(x).add(coefficients[power]);
  return sum;
}
