import { fence, flipSign, hasSignBit, isInfinite, largerThan, magnitude, polynomial, smallerThan } from './floats.js';
import { balancingFactor } from './power.js';
import type { Bool, Float } from './terms.js';

/** `angle - x`, counting the part of the angle that a float cannot hold. */
const subtractFrom = (angle: number, x: Float): Float => fence(x.like(angle - Math.fround(angle)).sub(x)).add(angle);

/** For `0 <= t <= 1`. */
function atanOfFraction(t: Float): Float {
  const square = t.mul(t);
  const series = polynomial(
    square,
    [
      -0.333333317, 0.199997393, -0.142785687, 0.110337641, -0.0865688043, 0.0625016944, -0.035871539, 0.0135077714,
      -0.00238699731,
    ],
  );
  return t.add(t.mul(square).mul(series));
}

export function atan(x: Float): Float {
  const isSteep = largerThan(x, 1);
  const angle = atanOfFraction(x.abs().unless(isSteep, x.like(1).div(x.abs().min(2 ** 100))));
  return flipSign(angle.unless(isSteep, subtractFrom(Math.PI / 2, angle)), x.bits()).unless(x.isNaN(), x);
}

export function atan2(y: Float, x: Float): Float {
  const smaller = magnitude(x).min(magnitude(y));
  const larger = magnitude(x).max(magnitude(y));
  const factor = balancingFactor(x, y, 1).max(0.125);
  const ratio = fence(smaller.asFloat().mul(factor))
    .div(fence(larger.asFloat().mul(factor)))
    .unless(isInfinite(larger.asFloat()), 0)
    .unless(smaller.eq(larger), 1)
    .unless(smaller.eq(0), 0);
  const flat = atanOfFraction(ratio);
  const acute = flat.unless(magnitude(y).gt(magnitude(x)), subtractFrom(Math.PI / 2, flat));
  const angle = acute.unless(hasSignBit(x), subtractFrom(Math.PI, acute));
  return flipSign(angle, y.bits()).unless(x.isNaN().or(y.isNaN()), NaN);
}

/** `asin(abs(x))` for a small `x`. Otherwise `acos(abs(x)) / 2`, which is the arcsine of `sqrt((1 - abs(x)) / 2)`. */
function smallArcsine(x: Float): { isSmall: Bool; angle: Float } {
  const isSmall = smallerThan(x, 0.5);
  const square = x.like(1).sub(x.abs()).mul(0.5).unless(isSmall, x.mul(x));
  const sine = square.sqrt().unless(isSmall, x.abs());
  const series = polynomial(square, [0.166666724, 0.0749885507, 0.0450013801, 0.0265545422, 0.0380850236]);
  return { isSmall, angle: sine.add(sine.mul(square).mul(series)) };
}

export function asin(x: Float): Float {
  const { isSmall, angle } = smallArcsine(x);
  const size = subtractFrom(Math.PI / 2, angle.mul(2)).unless(isSmall, angle);
  return flipSign(size, x.bits()).unless(largerThan(x, 1), NaN);
}

export function acos(x: Float): Float {
  const { isSmall, angle } = smallArcsine(x);
  const twice = angle.mul(2);
  return twice
    .unless(hasSignBit(x), subtractFrom(Math.PI, twice))
    .unless(isSmall, subtractFrom(Math.PI / 2, flipSign(angle, x.bits())))
    .unless(largerThan(x, 1), NaN);
}
