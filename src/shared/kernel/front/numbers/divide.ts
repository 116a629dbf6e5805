import type { Value } from '../../ir/program.js';
import type { Emitter } from '../emitter.js';
import { bitsOf, checked, explainOverflow, floatOf, roundFloat, type Rounding } from './convert.js';
import { checkFraction, either, exactPair, type ExactPair, onlyWhere } from './exact.js';
import { converted, type Exact, exactOf, F64_EXACT, fitsOf, type Float, float, inRange, isSigned } from './whole.js';
import { magnitudeOf, negateIf, negativeOf, type Numeric, numberConstant, signed, U32_MAX } from './whole.js';
import { fitting, isWholeNumber, SCALED, unsigned, type Whole, wholeConstant } from './whole.js';

/** Dividing by more than this scales a number. */
const LARGEST_SMALL_DIVISOR = 16;
/** Below this, a quotient in floats leaves a remainder that 32 bits hold. */
const LARGEST_DIVIDEND = 2 ** 50;

export function divide(ir: Emitter, a: Numeric, b: Numeric): Numeric {
  if (a.kind === 'whole' && b.kind === 'whole' && a.min === a.max && b.min === b.max) {
    // Minifiers write Infinity as 1/0, and half of a sentinel such as 1e30 is a sentinel too.
    if (b.min === 0 || (isHuge(a) && isWholeNumber(a.min / b.min))) return numberConstant(ir, a.min / b.min);
  }
  const value = ir.compute('f32.div', floatOf(ir, a), floatOf(ir, b));
  const pair = exactPair(ir, a, b);
  if (!pair || pair.wholes.some(isHuge)) return float(value);
  if (a.kind === 'float' || b.kind === 'float') return float(value, exactQuotient(ir, pair));
  const exact = makesFraction(a, b) ? undefined : exactQuotient(ir, pair);
  return { ...float(value, exact), quotient: dwarfs(b, a) ? undefined : [a, b] };
}

/** Whether this is a division by the full scale, as of a byte by 255 or of a hash by 2^32. */
function makesFraction(a: Whole, b: Whole): boolean {
  const reach = Math.max(-a.min, a.max);
  return reach >= 127 && (b.min > reach || (b.min === reach && Number.isInteger(Math.log2(reach + 1))));
}

/** The quotient wherever it leaves no remainder, as in `n /= factor`. This never faults. */
function exactQuotient(ir: Emitter, { when, wholes, history }: ExactPair): Exact {
  const [a, b] = wholes;
  const quotient = { when: ir.and(when, fitsOf(ir, b)), wholes };
  const [top, bottom] = [floatOf(ir, a), floatOf(ir, b)];
  const value = ir.compute('f32.div', top, bottom);
  const isSmall = ir.and(exactOf(ir, a), ir.compute('f32.lt', ir.compute('f32.abs', top), ir.float(LARGEST_DIVIDEND)));
  // Where the range analysis finds that both fit, only the integer division is left.
  const whole = either(
    ir,
    ir.and(fitsOf(ir, a), fitsOf(ir, b)),
    roundQuotient(ir, 'trunc', { ...float(value), quotient: [fitting(a), fitting(b)] }),
    correctedQuotient(ir, a, b, value, bottom),
  );
  const divides = ir.and(isNonzero(ir, b), ir.compute('i32.eq', ir.compute('i32.mul', whole.low, b.low), a.low));
  return {
    when: ir.and(ir.and(quotient.when, divides), ir.or(fitsOf(ir, a), isSmall)),
    whole,
    history: history | (Math.max(-b.min, b.max) > LARGEST_SMALL_DIVISOR ? SCALED : 0),
    quotient,
  };
}

/** Divides an integer that may have wrapped: floats guess the quotient, and the low bits say by how much they are off. */
function correctedQuotient(ir: Emitter, a: Whole, b: Whole, shadow: Value, divisor: Value): Whole {
  const guess = ir.compute('math.to_int32', ir.compute('f32.nearest', shadow));
  const rest = ir.compute('f32.convert_s', ir.compute('i32.sub', a.low, ir.compute('i32.mul', guess, b.low)));
  const error = ir.compute('i32.trunc_s', ir.compute('f32.nearest', ir.compute('f32.div', rest, divisor)));
  const low = ir.compute('i32.add', guess, error);
  const bound = ir.compute('f32.abs', shadow);
  const flipped = ir.xor(ir.compute('i32.lt_s', low, ir.int(0)), ir.compute('f32.lt', shadow, ir.float(0)));
  const fits = ir.and(ir.compute('f32.lt', bound, ir.float(3 * 2 ** 30)), ir.not(flipped));
  return { ...signed(low, -Infinity, Infinity), overflow: { fits, shadow, bound, sentinel: false } };
}

/** A constant such as 1e30, which is an integer only by accident. */
function isHuge({ min, max }: Whole): boolean {
  return min === max && Math.abs(min) > F64_EXACT;
}

/** Whether a quotient by this constant is always below a half, which a float then rounds rightly. */
function dwarfs(divisor: Whole, dividend: Whole): boolean {
  return divisor.min === divisor.max && Math.abs(divisor.min) > 2 * (U32_MAX + 1) && !dividend.overflow;
}

/** Integer division. */
export function roundQuotient(ir: Emitter, mode: Rounding, { quotient, value }: Float): Whole {
  const [dividend, divisor] = quotient!;
  if (dividend.min === dividend.max && divisor.min === divisor.max && divisor.min !== 0) {
    return wholeConstant(ir, Math[mode](dividend.min / divisor.min));
  }
  const [a, b] = [checked(ir, dividend), checked(ir, divisor)];
  const nonzero = isNonzero(ir, b);
  const simple = isSigned(a) && isSigned(b) && mode !== 'round';
  const { low, negative, fits } = simple ? divideSigned(ir, mode, a, b) : divideMagnitudes(ir, mode, a, b);
  const wide = a.negative !== undefined || b.negative !== undefined;
  const range = ir.holds(nonzero) ? quotientRange(mode, a, b) : ([-Infinity, Infinity] as const);
  const result = inRange(ir, low, range, wide || !simple ? negative : undefined, () => {
    const shadow = roundFloat(ir, mode, value);
    const bound = ir.select(nonzero, ir.compute('f32.abs', shadow), ir.float(Infinity));
    return { fits: ir.and(nonzero, fits()), shadow, bound, sentinel: false };
  });
  return { ...result, bits: () => ir.select(nonzero, low, ir.int(0)) };
}

function isNonzero(ir: Emitter, { min, max, low }: Whole): Value {
  return min > 0 || max < 0 ? ir.true : ir.compute('i32.ne', low, ir.int(0));
}

function quotientRange(mode: Rounding, a: Whole, b: Whole): [number, number] {
  const corners = [a.min / b.min, a.min / b.max, a.max / b.min, a.max / b.max].map(Math[mode]);
  const reach = Math.max(-a.min, a.max);
  return b.min > 0 || b.max < 0 ? [Math.min(...corners), Math.max(...corners)] : [-reach, reach];
}

function divideSigned(ir: Emitter, mode: Rounding, a: Whole, b: Whole) {
  const zero = ir.int(0);
  let low = ir.compute('i32.div_s', a.low, b.low);
  if (mode === 'ceil' || (mode === 'floor' && (a.min < 0 || b.min < 0))) {
    const rest = ir.compute('i32.rem_s', a.low, b.low);
    const [below, above] = [ir.compute('i32.lt_s', rest, zero), ir.compute('i32.lt_s', zero, rest)];
    const [ifDivisorNegative, otherwise] = mode === 'floor' ? [above, below] : [below, above];
    const moved = ir.compute('i32.add', low, ir.int(mode === 'floor' ? -1 : 1));
    low = ir.select(ir.select(negativeOf(ir, b), ifDivisorNegative, otherwise), moved, low);
  }
  const fits = () => ir.or(ir.compute('i32.ne', b.low, ir.int(-1)), ir.compute('i32.sub_fits_s', zero, a.low));
  return { low, fits, negative: () => ir.compute('i32.lt_s', low, zero) };
}

function divideMagnitudes(ir: Emitter, mode: Rounding, a: Whole, b: Whole) {
  const [top, bottom] = [magnitudeOf(ir, a), magnitudeOf(ir, b)];
  const differ = ir.xor(negativeOf(ir, a), negativeOf(ir, b));
  const rest = ir.compute('i32.rem_u', top, bottom);
  const awayFromZero = {
    trunc: () => ir.false,
    floor: () => ir.and(differ, ir.compute('i32.ne', rest, ir.int(0))),
    ceil: () => ir.and(ir.not(differ), ir.compute('i32.ne', rest, ir.int(0))),
    round() {
      const gap = ir.compute('i32.sub', bottom, rest);
      return ir.select(differ, ir.compute('i32.lt_u', gap, rest), ir.compute('i32.le_u', gap, rest));
    },
  }[mode]();
  const quotient = ir.compute('i32.div_u', top, bottom);
  const low = negateIf(ir, differ, ir.select(awayFromZero, ir.compute('i32.add', quotient, ir.int(1)), quotient));
  return {
    low,
    negative: () => ir.and(differ, ir.compute('i32.ne', low, ir.int(0))),
    fits: () => ir.or(ir.not(differ), ir.compute('i32.le_s', low, ir.int(0))),
  };
}

export function remainder(ir: Emitter, a: Numeric, b: Numeric): Numeric {
  if (a.kind === 'float' || b.kind === 'float') return floatRemainder(ir, a, b);
  if (a.min === a.max && b.min === b.max) return numberConstant(ir, a.min % b.min);
  if (b.min === b.max && a.overflow && (b.min === 2 ** 31 || b.min === 2 ** 32)) return lowBits(ir, a, b.min);
  if (b.min > U32_MAX) return checked(ir, a);
  return wholeRemainder(ir, checked(ir, a), checked(ir, b));
}

function floatRemainder(ir: Emitter, a: Numeric, b: Numeric): Float {
  const inFloats = () => ir.compute('math.rem', floatOf(ir, a), floatOf(ir, b));
  const pair = exactPair(ir, a, b);
  if (!pair) return float(inFloats());
  const { when, wholes, history } = pair;
  if (a.kind === 'float') checkFraction(ir, a, when);
  const whole = remainder(ir, onlyWhere(ir, when, wholes[0]), onlyWhere(ir, when, wholes[1]));
  if (whole.kind === 'float') return float(inFloats());
  return float(ir.usually(when, floatOf(ir, whole), inFloats), { when, whole, history });
}

/** `(a * seed + c) % 2 ** 32`, as linear congruential generators are written. */
function lowBits(ir: Emitter, a: Whole, modulus: number): Whole {
  const low = ir.compute('i32.and', bitsOf(ir, a), ir.int(modulus - 1));
  const isNegative = a.min >= 0 ? ir.false : ir.compute('f32.lt', floatOf(ir, a), ir.float(0));
  if (ir.constantOf(isNegative) === 0) return unsigned(ir, low, modulus - 1);
  ir.checkInteger(ir.or(ir.not(isNegative), a.overflow!.fits), explainOverflow);
  const rest = ir.select(ir.compute('i32.eq', low, ir.int(0)), low, a.low);
  const negative = ir.and(isNegative, ir.compute('i32.ne', low, ir.int(0)));
  return { kind: 'whole', low: ir.select(isNegative, rest, low), negative, min: -(2 ** 31), max: modulus - 1 };
}

function wholeRemainder(ir: Emitter, a: Whole, b: Whole): Whole {
  const nonzero = isNonzero(ir, b);
  const low =
    isSigned(a) && isSigned(b)
      ? ir.compute('i32.rem_s', a.low, b.low)
      : negateIf(ir, negativeOf(ir, a), ir.compute('i32.rem_u', magnitudeOf(ir, a), magnitudeOf(ir, b)));
  const reach = Math.max(-b.min, b.max, 1) - 1;
  const [min, max] = [Math.max(Math.min(a.min, 0), -reach) + 0, Math.min(Math.max(a.max, 0), reach)];
  const negative = () => ir.and(negativeOf(ir, a), ir.compute('i32.ne', low, ir.int(0)));
  const rest: Whole = { kind: 'whole', low, min, max, negative: a.negative === undefined ? undefined : negative() };
  if (ir.holds(nonzero)) return rest;
  const shadow = ir.select(nonzero, converted(ir, rest), ir.float(NaN));
  const overflow = { fits: nonzero, shadow, bound: ir.compute('f32.abs', shadow), sentinel: false };
  return { ...rest, min: -Infinity, max: Infinity, overflow, bits: () => ir.select(nonzero, low, ir.int(0)) };
}
