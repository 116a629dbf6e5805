import { expTail, LN2_HIGH, LN2_LOW } from './exponential.js';
import { bitsOf, decompose, fence, flipSign, hasSignBit, highPart, isInfinite, isNotFinite, isZero } from './floats.js';
import {
  isNotPositiveAndFinite,
  largerThan,
  magnitude,
  polynomial,
  scale,
  smallerThan,
  smallInteger,
  twoToThe,
} from './floats.js';
import { preciseLog2 } from './logarithm.js';
import type { Float } from './terms.js';

/** Two to a power beyond this is 0 or Infinity. */
const EXPONENT_LIMIT = 160;
/** Any base but 1, raised to a power beyond this, is 0 or Infinity. */
const POWER_LIMIT = 2 ** 33;

/** `2 ** (y * log2(abs(x)))`. Both the logarithm and the product carry extra bits, or large powers would lose many. */
function finitePower(x: Float, y: Float): Float {
  const logarithm = preciseLog2(x);
  const yHigh = highPart(y);
  const leading = yHigh.mul(logarithm.high).max(-EXPONENT_LIMIT).min(EXPONENT_LIMIT);
  const trailing = fence(y.sub(yHigh)).mul(logarithm.high).add(y.mul(logarithm.low)).max(-1).min(1);
  const whole = leading.add(trailing).nearest();
  const offset = fence(leading.sub(whole));
  const high = highPart(offset.add(trailing));
  const low = fence(offset.sub(high)).add(trailing);
  const naturalHigh = fence(high.mul(LN2_HIGH));
  const naturalLow = fence(high.mul(LN2_LOW).add(low.mul(Math.LN2)));
  const fraction = fence(naturalHigh.add(fence(naturalLow.add(expTail(naturalHigh.add(naturalLow))))));
  return scale(fraction.add(1), smallInteger(whole));
}

export function pow(x: Float, y: Float): Float {
  const size = finitePower(x, y.max(-POWER_LIMIT).min(POWER_LIMIT));
  return size.unlessRarely(isNotPositiveAndFinite(x).or(isNotFinite(y)), () => unusualPower(x, y, size));
}

function unusualPower(x: Float, y: Float, finiteSize: Float): Float {
  const isWhole = magnitude(y.floor()).eq(magnitude(y));
  const half = y.mul(0.5);
  const isOdd = isWhole.and(half.floor().lt(half));
  const ofZero = x.like(0).unless(hasSignBit(y), Infinity);
  const ofInfinity = x.like(Infinity).unless(hasSignBit(y), 0);
  const size = finiteSize
    .unless(hasSignBit(x).and(isWhole.not()), NaN)
    .unless(isZero(x), ofZero)
    .unless(isInfinite(x), ofInfinity);
  const isInvalid = x
    .isNaN()
    .or(y.isNaN())
    .or(isInfinite(y).and(magnitude(x).eq(bitsOf(1))));
  return flipSign(size, x.bits().unless(isOdd.not(), 0)).unless(isInvalid, NaN).unless(isZero(y), 1);
}

export function cbrt(x: Float): Float {
  const { mantissa, exponent } = decompose(x, Math.SQRT1_2);
  const third = smallInteger(
    exponent
      .toFloat()
      .add(0.5)
      .mul(1 / 3)
      .floor(),
  );
  const reduced = mantissa.mul(twoToThe(exponent.sub(third.mul(3))));
  let root = polynomial(reduced, [0.725234941, 0.297046705, -0.0197433396]);
  for (let step = 0; step < 2; step++)
    root = root.add(
      reduced
        .div(root.mul(root))
        .sub(root)
        .mul(1 / 3),
    );
  // The last of Newton's steps divides only the error, so that a sloppy division cannot spoil an exact cube.
  const square = fence(root.mul(root));
  root = root.add(fence(reduced.sub(square.mul(root))).div(square.mul(3)));
  return flipSign(root.mul(twoToThe(third)), x.bits()).unless(isZero(x).or(isNotFinite(x)), x);
}

/** A power of two that brings the larger of two numbers to where its square and its reciprocal are normal floats. */
export function balancingFactor(x: Float, y: Float, sense: 1 | -1): Float {
  const larger = magnitude(x).max(magnitude(y)).asFloat();
  return x
    .like(1)
    .unless(largerThan(larger, 2 ** 50), 2 ** (-80 * sense))
    .unless(smallerThan(larger, 2 ** -50), 2 ** (100 * sense));
}

export function hypot(x: Float, y: Float): Float {
  const factor = balancingFactor(x, y, 1);
  const [a, b] = [x, y].map((side) => fence(side.abs().mul(factor)));
  return fence(a.mul(a).add(b.mul(b)).sqrt())
    .mul(balancingFactor(x, y, -1))
    .unless(x.isNaN().or(y.isNaN()), NaN)
    .unless(isInfinite(x).or(isInfinite(y)), Infinity);
}
