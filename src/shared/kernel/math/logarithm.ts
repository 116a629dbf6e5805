import { LN2_HIGH, LN2_LOW, NEGLIGIBLE } from './exponential.js';
import {
  bitsOf,
  decompose,
  fence,
  flipSign,
  hasSignBit,
  highPart,
  isNotFinite,
  isNotPositiveAndFinite,
  isZero,
} from './floats.js';
import { largerThan, magnitude, polynomial, smallerThan, splitConstant } from './floats.js';
import type { Float } from './terms.js';

/** Writes `abs(x)` as `(1 + fraction) * 2 ** exponent`. Then `log(1 + fraction)` is `2 * atanh(ratio)`. */
function logParts(x: Float): { fraction: Float; ratio: Float; exponent: Float } {
  const { mantissa, exponent } = decompose(x, Math.SQRT1_2);
  const fraction = fence(mantissa.sub(1));
  return { fraction, ratio: fraction.div(mantissa.add(1)), exponent: exponent.toFloat() };
}

/** `atanh(s) / s - 1`, for `abs(s) < 0.172`. */
function atanhTail(s: Float): Float {
  const square = s.mul(s);
  return square.mul(polynomial(square, [0.333333333, 0.200000613, 0.142753654, 0.11666457]));
}

function logOfMantissa(fraction: Float, ratio: Float): Float {
  return fraction.sub(ratio.mul(fraction.sub(atanhTail(ratio).mul(2))));
}

function withSpecialCases(x: Float, logarithm: Float): Float {
  return logarithm.unlessRarely(isNotPositiveAndFinite(x), () =>
    x.unless(hasSignBit(x), NaN).unless(isZero(x), -Infinity),
  );
}

function finiteLog(x: Float): Float {
  const { fraction, ratio, exponent } = logParts(x);
  return exponent.mul(LN2_HIGH).add(logOfMantissa(fraction, ratio).add(exponent.mul(LN2_LOW)));
}

export function log(x: Float): Float {
  return withSpecialCases(x, finiteLog(x));
}

export function log2(x: Float): Float {
  const { fraction, ratio, exponent } = logParts(x);
  return withSpecialCases(x, logOfMantissa(fraction, ratio).mul(Math.LOG2E).add(exponent));
}

/** `log2(abs(x))` to about 30 bits, as a sum whose `high` term has 12 significant bits. */
export function preciseLog2(x: Float): { high: Float; low: Float } {
  const { fraction, ratio, exponent } = logParts(x);
  const ratioHigh = highPart(ratio);
  const fractionHigh = highPart(fraction);
  // What the division left over, `fraction - ratioHigh * (2 + fraction)`, in steps that are exact.
  const leftOver = fence(fence(fraction.sub(ratioHigh.mul(2))).sub(ratioHigh.mul(fractionHigh))).sub(
    ratioHigh.mul(fence(fraction.sub(fractionHigh))),
  );
  const ratioLow = leftOver.div(fraction.add(2));
  const refined = fence(ratioHigh.add(ratioLow));
  const tail = ratioLow.add(refined.mul(atanhTail(refined)));
  const [factorHigh, factorLow] = splitConstant(2 * Math.LOG2E);
  const leading = fence(ratioHigh.mul(factorHigh));
  const trailing = fence(ratioHigh.mul(factorLow).add(tail.mul(2 * Math.LOG2E)));
  const high = highPart(exponent.add(leading).add(trailing));
  return { high, low: fence(fence(fence(exponent.sub(high)).add(leading)).add(trailing)) };
}

/** Precise enough that powers of ten give integers. */
export function log10(x: Float): Float {
  const { high, low } = preciseLog2(x);
  const factor = Math.log10(2);
  const [factorHigh, factorLow] = splitConstant(factor);
  return withSpecialCases(x, high.mul(factorHigh).add(fence(high.mul(factorLow).add(low.mul(factor)))));
}

/** For a finite `x` above -1. */
function finiteLog1p(x: Float): Float {
  const sum = fence(x.add(1));
  const roundedAway = x.sub(fence(sum.sub(1)));
  return finiteLog(sum).add(roundedAway.div(sum.min(2 ** 126)));
}

export function log1p(x: Float): Float {
  return finiteLog1p(x)
    .unlessRarely(largerThan(x, 2 ** 100), () => log(x))
    .unless(hasSignBit(x).and(largerThan(x, 1)), NaN)
    .unless(x.bits().eq(bitsOf(-1)), -Infinity)
    .unless(smallerThan(x, NEGLIGIBLE), x);
}

/** From here on, `asinh` and `acosh` round to `log(2 * x)`. */
const FAR_FROM_ONE = 2 ** 13;

export function asinh(x: Float): Float {
  const square = x.mul(x);
  return flipSign(
    finiteLog1p(x.abs().add(square.div(square.add(1).sqrt().add(1)))).unlessRarely(largerThan(x, FAR_FROM_ONE), () =>
      finiteLog(x).add(Math.LN2),
    ),
    x.bits(),
  ).unless(smallerThan(x, NEGLIGIBLE).or(isNotFinite(x)), x);
}

export function acosh(x: Float): Float {
  const excess = fence(x.sub(1));
  return finiteLog1p(excess.add(excess.mul(excess.add(2)).sqrt()))
    .unlessRarely(largerThan(x, FAR_FROM_ONE), () => finiteLog(x).add(Math.LN2))
    .unless(isNotFinite(x), x)
    .unless(x.bits().lt(bitsOf(1)), NaN);
}

export function atanh(x: Float): Float {
  const size = x.abs();
  const result = finiteLog1p(size.mul(2).div(x.like(1).sub(size))).mul(0.5);
  return flipSign(result.unless(magnitude(x).eq(bitsOf(1)), Infinity), x.bits())
    .unless(largerThan(x, 1), NaN)
    .unless(smallerThan(x, NEGLIGIBLE), x);
}
