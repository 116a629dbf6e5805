// Routines with one right answer, which every backend must give to the bit.
import { decompose, flipSign, FRACTION_BITS, hasSignBit, isNotFinite, isZero, largerThan } from './floats.js';
import { magnitude, scale, smallerThan, smallInteger, twoToThe } from './floats.js';
import { Cell, repeatUntil, type Float, Int } from './terms.js';

export function round(x: Float): Float {
  const below = x.floor();
  const rounded = below.add(1).unless(x.sub(below).lt(0.5), below);
  return flipSign(rounded.abs(), x.bits()).unless(largerThan(x, 2 ** FRACTION_BITS - 0.5), x);
}

export function sign(x: Float): Float {
  return flipSign(x.like(1), x.bits()).unless(isZero(x).or(x.isNaN()), x);
}

/** The significant bits of a float from 1 up to 2, as an integer. */
const significand = (mantissa: Float): Int => mantissa.bits().and(0x7fffff).or(0x800000);

export function toInt32(x: Float): Int {
  const truncated = new Int(x.code, x.code.compute('i32.trunc_s', x.value));
  return truncated.unlessRarely(smallerThan(x, 2 ** 31).not(), () => {
    // Such a float is its significand times 2^8 or more. From 2^32 times on, the low word is zero, as it is for NaN.
    const excess = magnitude(x)
      .shr(FRACTION_BITS)
      .sub(127 + 31);
    const factor = new Int(x.code, x.code.compute('i32.trunc_s', twoToThe(excess.min(24)).value));
    const low = significand(x).shl(8).mul(factor);
    return low.unless(hasSignBit(x), low.like(0).sub(low));
  });
}

/** Quotient bits found in one step of `rem`. Few enough that a sloppy float division errs by less than one. */
const BITS_PER_STEP = 16;
const WIDEST_EXPONENT_GAP = 128 + 149 + 127;

/** Long division of the significands. Floats only guess each digit; the remainder is kept in integers. */
export function rem(x: Float, y: Float): Float {
  const dividend = decompose(x, 1);
  const divisor = decompose(y, 1);
  const isInvalid = isNotFinite(x).or(isZero(y)).or(y.isNaN());
  const modulus = significand(divisor.mantissa);
  const reciprocal = x.like(1).div(modulus.toFloat());
  const rest = new Cell(significand(dividend.mantissa));
  const gap = new Cell(dividend.exponent.sub(divisor.exponent).max(0).unless(isInvalid, 0));
  repeatUntil(x.code, Math.ceil(WIDEST_EXPONENT_GAP / BITS_PER_STEP), () => {
    const step = gap.get().min(BITS_PER_STEP);
    const factor = twoToThe(step);
    const digit = smallInteger(rest.get().toFloat().mul(factor).mul(reciprocal).nearest());
    const left = rest.get().mul(smallInteger(factor)).sub(digit.mul(modulus));
    rest.set(left.add(modulus.and(left.shr(31))));
    gap.set(gap.get().sub(step));
    return gap.get().eq(0);
  });
  const remainder = scale(rest.get().toFloat(), divisor.exponent.sub(FRACTION_BITS));
  return flipSign(remainder, x.bits())
    .unless(magnitude(x).lt(magnitude(y)), x)
    .unless(isInvalid, NaN);
}

function mix(input: Int): Int {
  const first = input.xor(input.shrUnsigned(16)).mul(0x7feb352d);
  const second = first.xor(first.shrUnsigned(15)).mul(0x846ca68b);
  return second.xor(second.shrUnsigned(16));
}

/** The twin of `random` in random.ts. */
export function random(seed: Int, counter: Int): Float {
  const key = mix(seed.add(0x9e3779b9));
  const hash = mix(mix(counter.xor(key)).add(key.mul(0x9e3779b9)));
  return hash
    .shrUnsigned(8)
    .or(1)
    .toFloat()
    .mul(2 ** -24);
}
