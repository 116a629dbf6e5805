import { NEGLIGIBLE } from './exponential.js';
import { fence, flipSign, FRACTION_BITS, isNotFinite, largerThan, magnitude, polynomial } from './floats.js';
import { smallerThan, smallInteger } from './floats.js';
import { Cell, type Float, type Int } from './terms.js';

/** An angle as `quarters * π/2 + rest`, with `abs(rest) <= π/4`. Only the low two bits of `quarters` count. */
interface Reduced {
  readonly quarters: Int;
  readonly rest: Float;
}

/** π/2 as a sum. All terms but the last have 11 bits, so their multiples are exact for angles up to `MODERATE`. */
const QUARTER_TURN = [1.5703125, 0.0004837512969970703, 7.549533620476723e-8, 2.563344151594519e-12];
const MODERATE = 12000;

/** The bits of 2/π, after one word of zeros. */
const TWO_OVER_PI = [0, 0xa2f9836e, 0x4e441529, 0xfc2757d1, 0xf534ddc0, 0xdb629599, 0x3c439041, 0xfe5163ab];

/** The 96 bits of `TWO_OVER_PI` that start at a bit position below 160. */
function windowAt(position: Int): Int[] {
  let words = [0, 1, 2, 3].map((offset) => {
    let word = position.like(TWO_OVER_PI[offset]);
    for (let first = 1; first <= 4; first++)
      word = word.unless(position.gt(32 * first - 1), TWO_OVER_PI[first + offset]);
    return word;
  });
  for (const count of [16, 8, 4, 2, 1]) {
    const stays = position.and(count).eq(0);
    words = words.map((word, at, all) => {
      const shifted = at + 1 < all.length ? word.shl(count).or(all[at + 1].shrUnsigned(32 - count)) : word.shl(count);
      return shifted.unless(stays, word);
    });
  }
  return words.slice(0, 3);
}

/** Payne and Hanek's method: multiply in integers by just those bits of 2/π that do not give whole turns. */
function reduceHuge(x: Float): Reduced {
  const significand = x.bits().and(0x7fffff).or(0x800000);
  const exponent = magnitude(x)
    .shr(FRACTION_BITS)
    .sub(127 + FRACTION_BITS);
  const [first, second, third] = windowAt(exponent.add(32 - 2));
  const carried = significand.mulHigh(third);
  const low = significand.mul(second).add(carried);
  const carry = low.like(0).unless(low.ltUnsigned(carried), 1);
  const high = significand.mul(first).add(significand.mulHigh(second)).add(carry);
  // The top two bits count quarters. Reading the words below them as signed rounds that count to the nearest.
  const fine = low.shl(2);
  const coarse = high.shl(2).or(low.shrUnsigned(30));
  const units = coarse.add(fine.shrUnsigned(31)).unless(coarse.eq(0x7fffffff), coarse).toFloat();
  const rest = units.add(fine.toFloat().mul(2 ** -32)).mul((Math.PI / 2) * 2 ** -32);
  return { quarters: high.shrUnsigned(30).add(coarse.shrUnsigned(31)), rest: rest.unless(isNotFinite(x), NaN) };
}

/** Reduces `abs(x)`. */
function reduce(x: Float): Reduced {
  const count = x
    .abs()
    .mul(2 / Math.PI)
    .nearest();
  const rest = new Cell(QUARTER_TURN.reduce((left, term) => fence(left.sub(count.mul(term))), x.abs()));
  const quarters = new Cell(smallInteger(count));
  largerThan(x, MODERATE).whenTrue(() => {
    const huge = reduceHuge(x);
    rest.set(huge.rest);
    quarters.set(huge.quarters);
  });
  return { quarters: quarters.get(), rest: rest.get() };
}

function sineAndCosine(r: Float): [Float, Float] {
  const square = r.mul(r);
  return [
    r.add(r.mul(square).mul(polynomial(square, [-0.166666646, 0.0083327423, -0.000195866053]))),
    polynomial(square, [1, -0.5, 0.0416666646, -0.00138882971, 0.0000245466536]),
  ];
}

function sineOf(quarters: Int, rest: Float): Float {
  const [sine, cosine] = sineAndCosine(rest);
  return flipSign(cosine.unless(quarters.and(1).eq(0), sine), quarters.shl(30));
}

export function sin(x: Float): Float {
  const { quarters, rest } = reduce(x);
  return flipSign(sineOf(quarters, rest), x.bits());
}

export function cos(x: Float): Float {
  const { quarters, rest } = reduce(x);
  return sineOf(quarters.add(1), rest);
}

export function tan(x: Float): Float {
  const { quarters, rest } = reduce(x);
  const [sine, cosine] = sineAndCosine(rest);
  const isEven = quarters.and(1).eq(0);
  const ratio = cosine.unless(isEven, sine).div(sine.unless(isEven, cosine));
  return flipSign(ratio, x.bits().xor(quarters.shl(31))).unless(smallerThan(x, NEGLIGIBLE), x);
}
