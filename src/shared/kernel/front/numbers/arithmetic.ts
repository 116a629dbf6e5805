import type { Value } from '../../ir/program.js';
import type { Emitter } from '../emitter.js';
import { floatOf } from './convert.js';
import { followPair } from './exact.js';
import { converted, exactOf, fitsOf, float, inRange, isSigned, magnitudeOf, negateIf, negativeOf } from './whole.js';
import {
  mayBeNaN,
  type Numeric,
  numberConstant,
  type Overflow,
  overflowOf,
  SQUARED,
  type Whole,
  wholeConstant,
} from './whole.js';

export type Arithmetic = 'add' | 'sub' | 'mul';

const ON_NUMBERS = {
  add: (a: number, b: number) => a + b,
  sub: (a: number, b: number) => a - b,
  mul: (a: number, b: number) => a * b,
};

export function arithmetic(ir: Emitter, operation: Arithmetic, a: Numeric, b: Numeric): Numeric {
  if (a.kind === 'float' || b.kind === 'float') {
    const exact = followPair(ir, a, b, (x, y) => arithmetic(ir, operation, x, y));
    if (exact && operation === 'mul' && a.kind === b.kind) exact.history |= SQUARED;
    return float(ir.compute(`f32.${operation}`, floatOf(ir, a), floatOf(ir, b)), exact);
  }
  if (a.min === a.max && b.min === b.max) return numberConstant(ir, ON_NUMBERS[operation](a.min, b.min));
  const low = ir.compute(`i32.${operation}`, a.low, b.low);
  const wide = a.negative === undefined && b.negative === undefined ? undefined : WIDE[operation](ir, a, b, low);
  return inRange(ir, low, rangeOf(operation, a, b), wide?.negative, () => {
    const stepFits = wide ? wide.fits() : ir.compute(`i32.${operation}_fits_s`, a.low, b.low);
    const [x, y] = [a, b].map((operand) => (operation === 'mul' ? tightened(ir, operand) : overflowOf(ir, operand)));
    return {
      fits: ir.and(ir.and(x.fits, y.fits), stepFits),
      shadow: ir.compute(`f32.${operation}`, x.shadow, y.shadow),
      bound: ir.compute(operation === 'mul' ? 'f32.mul' : 'f32.add', x.bound, y.bound),
      sentinel: x.sentinel || y.sentinel,
    };
  });
}

function rangeOf(operation: Arithmetic, a: Whole, b: Whole): [number, number] {
  const apply = ON_NUMBERS[operation];
  const p = apply(a.min, b.min);
  const q = apply(a.min, b.max);
  const r = apply(a.max, b.min);
  const s = apply(a.max, b.max);
  const min = Math.min(p, q, r, s);
  return Number.isNaN(min) || mayBeNaN(a) || mayBeNaN(b) ? [-Infinity, Infinity] : [min, Math.max(p, q, r, s)];
}

/** A product magnifies the errors that a long sum left in the float parts, so they start afresh where it fits. */
function tightened(ir: Emitter, whole: Whole): Overflow {
  const overflow = overflowOf(ir, whole);
  if (!whole.overflow || whole.float !== undefined) return overflow;
  const value = converted(ir, whole);
  const bound = ir.select(overflow.fits, ir.compute('f32.abs', value), overflow.bound);
  return { ...overflow, shadow: ir.select(overflow.fits, value, overflow.shadow), bound };
}

type WideRule = (ir: Emitter, a: Whole, b: Whole, low: Value) => { negative(): Value; fits(): Value };

/** Arithmetic with a u32 fits anywhere from −2^31 to 2^32 − 1, so that `u - 1` is −1 rather than a fault. */
const WIDE: Record<Arithmetic, WideRule> = {
  add(ir, a, b) {
    const { first, differ } = signsOf(ir, a, b);
    const noCarry = ir.compute('i32.add_fits_u', a.low, b.low);
    return {
      negative: () => ir.select(differ, noCarry, first),
      fits: () => ir.or(differ, ir.select(first, ir.compute('i32.add_fits_s', a.low, b.low), noCarry)),
    };
  },
  sub(ir, a, b, low) {
    const { first, differ } = signsOf(ir, a, b);
    const borrow = ir.compute('i32.lt_u', a.low, b.low);
    return {
      negative: () => ir.select(differ, first, borrow),
      fits() {
        const signBit = ir.compute('i32.lt_s', low, ir.int(0));
        const apart = ir.select(first, ir.and(ir.not(borrow), signBit), borrow);
        return ir.select(differ, apart, ir.or(ir.not(borrow), signBit));
      },
    };
  },
  mul(ir, a, b, low) {
    const { differ } = signsOf(ir, a, b);
    return {
      negative: () => ir.and(differ, ir.compute('i32.ne', low, ir.int(0))),
      fits: () =>
        ir.and(
          ir.compute('i32.mul_fits_u', magnitudeOf(ir, a), magnitudeOf(ir, b)),
          ir.or(ir.not(differ), ir.compute('i32.le_s', low, ir.int(0))),
        ),
    };
  },
};

function signsOf(ir: Emitter, a: Whole, b: Whole): { first: Value; differ: Value } {
  const first = negativeOf(ir, a);
  return { first, differ: ir.xor(first, negativeOf(ir, b)) };
}

export function negate(ir: Emitter, number: Numeric): Numeric {
  if (number.kind === 'whole') return arithmetic(ir, 'sub', wholeConstant(ir, 0), number);
  const exact = followPair(ir, number, number, (whole) => negate(ir, whole));
  return float(ir.compute('f32.neg', number.value), exact);
}

export function absolute(ir: Emitter, number: Numeric): Numeric {
  if (number.kind === 'float') {
    const exact = followPair(ir, number, number, (whole) => absolute(ir, whole));
    return float(ir.compute('f32.abs', number.value), exact);
  }
  if (number.min >= 0) return number;
  if (number.min === number.max) return wholeConstant(ir, -number.min);
  const low = ir.usually(fitsOf(ir, number), magnitudeOf(ir, number), () =>
    negateIf(ir, ir.compute('f32.lt', floatOf(ir, number), ir.float(0)), number.low),
  );
  const range = [mayBeNaN(number) ? -Infinity : 0, Math.max(-number.min, number.max)] as const;
  const wide = number.negative !== undefined;
  return inRange(ir, low, range, wide ? () => ir.false : undefined, () => {
    const overflow = overflowOf(ir, number);
    // Of all i32s, only −2^31 has no opposite.
    const stepFits = !wide && isSigned(number) ? ir.compute('i32.sub_fits_s', ir.int(0), number.low) : ir.true;
    const shadow = ir.compute('f32.abs', floatOf(ir, number));
    const bound = ir.select(exactOf(ir, number), shadow, overflow.bound);
    return { ...overflow, fits: ir.and(overflow.fits, stepFits), shadow, bound };
  });
}
