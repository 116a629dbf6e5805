import { fence, flipSign, largerThan, polynomial, scale, smallerThan } from './floats.js';
import { smallInteger, splitConstant, twoToThe } from './floats.js';
import type { Float, Int } from './terms.js';

export const [LN2_HIGH, LN2_LOW] = splitConstant(Math.LN2);

/** Below this, a function that starts out as `x` rounds to `x`. Returning it as it is keeps -0 and denormals. */
export const NEGLIGIBLE = 2 ** -25;

/** `exp(r) - 1 - r`, for `abs(r) <= ln(2) / 2`. */
export function expTail(r: Float): Float {
  return r.mul(r).mul(polynomial(r, [0.5, 0.166665766, 0.0416665541, 0.00836324667, 0.00139262681]));
}

/** Writes `exp(x)` as `(1 + fraction) * 2 ** exponent`. */
function expParts(x: Float): { fraction: Float; exponent: Int } {
  const k = x.mul(Math.LOG2E).nearest();
  const r = fence(x.sub(k.mul(LN2_HIGH))).sub(k.mul(LN2_LOW));
  return { fraction: r.add(expTail(r)), exponent: smallInteger(k) };
}

export function exp(x: Float): Float {
  const { fraction, exponent } = expParts(x.max(-105).min(90));
  return scale(fraction.add(1), exponent).unless(x.isNaN(), x);
}

export function expm1(x: Float): Float {
  const { fraction, exponent } = expParts(x.max(-20).min(89));
  // Halved, because 2^128 is not a float.
  const half = twoToThe(exponent.sub(1));
  const result = fence(half.mul(fraction).add(fence(half.sub(0.5)))).mul(2);
  return result.unless(smallerThan(x, NEGLIGIBLE).or(x.isNaN()), x);
}

/** `exp(abs(x)) / 2`, which is finite a little beyond where `exp` is. */
function halfExp(x: Float): Float {
  const { fraction, exponent } = expParts(x.abs().min(90));
  return scale(fraction.add(1), exponent.sub(1));
}

export function cosh(x: Float): Float {
  const half = halfExp(x);
  return half
    .add(x.like(0.25).div(half.min(2 ** 100)))
    .unless(smallerThan(x, 2 ** -12), 1)
    .unless(x.isNaN(), x);
}

export function sinh(x: Float): Float {
  const half = halfExp(x);
  const large = flipSign(half.sub(x.like(0.25).div(half.min(2 ** 100))), x.bits());
  const square = x.mul(x);
  const small = x.add(x.mul(square).mul(polynomial(square, [1 / 6, 1 / 120, 1 / 5040, 1 / 362880])));
  return large.unless(smallerThan(x, 1), small).unless(smallerThan(x, NEGLIGIBLE).or(x.isNaN()), x);
}

/** From here on `tanh` rounds to 1. */
const TANH_SATURATES = 9.02;

export function tanh(x: Float): Float {
  const grown = expm1(x.abs().min(TANH_SATURATES).mul(2));
  const result = grown.div(grown.add(2)).min(1).unless(largerThan(x, TANH_SATURATES), 1);
  return flipSign(result, x.bits()).unless(smallerThan(x, NEGLIGIBLE).or(x.isNaN()), x);
}
