import type { Value } from '../../ir/program.js';
import type { Emitter } from '../emitter.js';
import { roundQuotient } from './divide.js';
import { checkFraction, either, onlyWhere } from './exact.js';
import { converted, exactOf, F32_EXACT, fitsOf, fitting, float, type Float, I32_MIN, type Numeric } from './whole.js';
import { signed, type Whole, wholeConstant, isWholeNumber } from './whole.js';

export type Rounding = 'floor' | 'ceil' | 'round' | 'trunc';

/** The nearest f32. This never faults. */
export function floatOf(ir: Emitter, number: Numeric): Value {
  if (number.kind === 'float') return number.value;
  const { overflow, low } = number;
  if (!overflow || number.float !== undefined) return converted(ir, number);
  return ir.usually(overflow.fits, converted(ir, number), () => {
    // The shadow was rounded at every step. The low bits say by how much it is off.
    const error = ir.compute('i32.sub', low, ir.compute('math.to_int32', overflow.shadow));
    const corrected = ir.compute('f32.add', overflow.shadow, ir.compute('f32.convert_s', error));
    return ir.select(exactOf(ir, number), corrected, overflow.shadow);
  });
}

/** `x | 0` */
export function bitsOf(ir: Emitter, number: Numeric): Value {
  if (number.kind === 'float') {
    if (number.quotient || number.exact) return bitsOf(ir, round(ir, 'trunc', number));
    return ir.compute('math.to_int32', number.value);
  }
  if (number.bits) return number.bits();
  const infinite = number.overflow?.sentinel ? isInfinite(ir, number.overflow.shadow) : ir.false;
  ir.checkInteger(
    ir.or(exactOf(ir, number), infinite),
    (place) =>
      `The low bits of an integer are needed in ${place}, and they are lost: it passed 2^53, or is not finite. ` +
      'To multiply 32-bit integers, use Math.imul(a, b).',
  );
  return ir.select(infinite, ir.int(0), number.low);
}

export function isInfinite(ir: Emitter, value: Value): Value {
  return ir.compute('f32.eq', ir.compute('f32.abs', value), ir.float(Infinity));
}

export function explainOverflow(place: string): string {
  return (
    `A 32-bit integer is needed in ${place}, and the value is too large, or NaN. ` +
    'Use `| 0` to wrap it, Math.fround() to work in floats, or a plain function for integers up to 2^53.'
  );
}

/** Faults unless the integer fits. */
export function checked(ir: Emitter, whole: Whole): Whole {
  if (!whole.overflow) return whole;
  ir.checkInteger(fitsOf(ir, whole), explainOverflow);
  return fitting(whole);
}

/** Faults unless the number is an integer that fits, as an index must be. */
export function integerOf(ir: Emitter, number: Numeric): Whole {
  if (number.kind === 'whole') return checked(ir, number);
  const explain = (place: string) =>
    `An integer is needed in ${place}, and the value is a fraction, NaN, or a float of 2^24 or more. ` +
    'Round it with Math.floor() or Math.round().';
  if (number.quotient) {
    const [down, up] = (['floor', 'ceil'] as const).map((mode) => checked(ir, roundQuotient(ir, mode, number)));
    ir.checkInteger(ir.compute('i32.eq', down.low, up.low), explain);
    return down;
  }
  const { value, exact } = number;
  const small = ir.compute('f32.lt', ir.compute('f32.abs', value), ir.float(F32_EXACT));
  const isInteger = ir.and(small, ir.compute('f32.eq', ir.compute('f32.trunc', value), value));
  ir.checkInteger(ir.or(exact?.when ?? ir.false, isInteger), explain);
  const low = ir.compute('i32.trunc_s', value);
  const known = ir.constantOf(low);
  const whole = known === undefined ? signed(low, -F32_EXACT, F32_EXACT) : wholeConstant(ir, known);
  return exact ? checked(ir, either(ir, exact.when, exact.whole, whole)) : whole;
}

export function round(ir: Emitter, mode: Rounding, number: Numeric): Whole {
  if (number.kind === 'whole') return number;
  if (number.quotient) return roundQuotient(ir, mode, number);
  if (number.exact) return roundExactly(ir, mode, number);
  const known = ir.constantOf(number.value);
  if (known !== undefined && isWholeNumber(Math[mode](known))) return wholeConstant(ir, Math[mode](known));
  return wholeFromFloat(ir, roundFloat(ir, mode, number.value));
}

export function roundFloat(ir: Emitter, mode: Rounding, value: Value): Value {
  return ir.compute(mode === 'round' ? 'math.round' : `f32.${mode}`, value);
}

function roundExactly(ir: Emitter, mode: Rounding, number: Float): Whole {
  const { value, exact } = number;
  const { when } = exact!.quotient ?? exact!;
  checkFraction(ir, number, when);
  const [a, b] = exact!.quotient?.wholes.map((part) => onlyWhere(ir, when, part)) ?? [];
  const whole = a ? roundQuotient(ir, mode, { ...float(value), quotient: [a, b] }) : exact!.whole;
  const rounded = round(ir, mode, float(value));
  const bits = () => ir.select(when, bitsOf(ir, a ? whole : onlyWhere(ir, when, whole)), bitsOf(ir, rounded));
  return { ...either(ir, when, whole, rounded), bits };
}

/** `rounded` is an integer, infinite or NaN. */
export function wholeFromFloat(ir: Emitter, rounded: Value): Whole {
  const fits = ir.and(
    ir.compute('f32.le', ir.float(I32_MIN), rounded),
    ir.compute('f32.lt', rounded, ir.float(-I32_MIN)),
  );
  const low = ir.compute('i32.trunc_s', rounded);
  const bound = ir.select(fits, ir.compute('f32.abs', rounded), ir.float(Infinity));
  return {
    ...signed(low, -Infinity, Infinity),
    overflow: { fits, shadow: rounded, bound, sentinel: false },
    // Adding zero turns −0 into 0.
    float: ir.compute('f32.add', rounded, ir.float(0)),
    bits: () => (ir.holds(fits) ? low : ir.compute('math.to_int32', rounded)),
  };
}

/** What a Uint8ClampedArray stores. */
export function clampedByteOf(ir: Emitter, number: Numeric): Value {
  if (number.kind === 'whole' && !number.overflow && number.negative === undefined) {
    if (number.min >= 0 && number.max <= 255) return number.low;
    return ir.compute('i32.min_s', ir.compute('i32.max_s', number.low, ir.int(0)), ir.int(255));
  }
  // Truncation saturates and turns NaN into 0.
  const nearest = ir.compute('i32.trunc_s', ir.compute('f32.nearest', withExactHalves(ir, number)));
  return clampedByteOf(ir, signed(nearest));
}

/** A GPU may divide 15 by 6 a hair off, which would round the other way. Multiplying back is exact. */
function withExactHalves(ir: Emitter, number: Numeric): Value {
  if (number.kind === 'whole' || !number.quotient) return floatOf(ir, number);
  const [a, b] = number.quotient;
  if (b.min === b.max && b.min % 2 !== 0) return number.value;
  const half = ir.compute('f32.add', ir.compute('f32.floor', number.value), ir.float(0.5));
  const isHalf = ir.compute('f32.eq', ir.compute('f32.mul', half, floatOf(ir, b)), floatOf(ir, a));
  return ir.select(isHalf, half, number.value);
}

export function isTruthy(ir: Emitter, number: Numeric): Value {
  const nonzero = () => ir.compute('f32.lt', ir.float(0), ir.compute('f32.abs', floatOf(ir, number)));
  if (number.kind === 'float' || number.float !== undefined) return nonzero();
  return ir.usually(fitsOf(ir, number), ir.compute('i32.ne', number.low, ir.int(0)), nonzero);
}
