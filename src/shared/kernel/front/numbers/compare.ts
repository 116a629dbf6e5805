import type { Value } from '../../ir/program.js';
import type { Emitter } from '../emitter.js';
import { checked, explainOverflow, floatOf, isInfinite } from './convert.js';
import { exactPair, followPair } from './exact.js';
import { exactOf, F32_EXACT, fitsOf, fitting, float, I32_MIN, inRange, isSigned, negativeOf } from './whole.js';
import { mayBeNaN, type Numeric, overflowOf, SQUARED, type Whole } from './whole.js';

export type Comparison = 'eq' | 'lt' | 'le';

/** Compares true values. */
export function compare(ir: Emitter, test: Comparison, a: Numeric, b: Numeric): Value {
  if (a.kind === 'whole' && b.kind === 'whole') return compareWholes(ir, test, a, b);
  const pair = exactPair(ir, a, b);
  const rounded = compareRounded(ir, test, a, b);
  // To order products exactly would put integer arithmetic into every round of an escape-time or distance loop.
  if (!pair || (pair.history & SQUARED && test !== 'eq')) return rounded;
  const [x, y] = pair.wholes;
  const known = ir.and(pair.when, ir.and(fitsOf(ir, x), fitsOf(ir, y)));
  return ir.select(known, compareFitting(ir, test, fitting(x), fitting(y)), rounded);
}

function compareRounded(ir: Emitter, test: Comparison, a: Numeric, b: Numeric): Value {
  const [x, y] = [floatOf(ir, a), floatOf(ir, b)];
  if (test === 'eq' && x === y) return ir.not(ir.compute('f32.is_nan', x));
  const rounded = ir.compute(`f32.${test}`, x, y);
  const [whole, nearest, other] = a.kind === 'whole' ? [a, x, y] : [b, y, x];
  if (whole.kind === 'float' || !mayRound(whole) || Math.abs(ir.constantOf(other) ?? Infinity) < F32_EXACT) {
    return rounded;
  }
  // An integer that rounds to the very float it is compared with is told apart by what the rounding took off.
  const tie = ir.and(ir.not(isSmall(ir, whole)), ir.and(ir.compute('f32.eq', x, y), exactOf(ir, whole)));
  return ir.usually(ir.not(tie), rounded, () => {
    const rest = ir.compute('i32.sub', whole.low, ir.compute('math.to_int32', nearest));
    const [left, right] = whole === a ? [rest, ir.int(0)] : [ir.int(0), rest];
    return ir.compute(test === 'eq' ? 'i32.eq' : `i32.${test}_s`, left, right);
  });
}

function mayRound(whole: Whole): boolean {
  return whole.float === undefined && (whole.min < -F32_EXACT || whole.max > F32_EXACT);
}

function isSmall(ir: Emitter, whole: Whole): Value {
  if (!isSigned(whole)) return ir.and(fitsOf(ir, whole), ir.compute('i32.le_u', whole.low, ir.int(F32_EXACT)));
  const above = ir.compute('i32.le_s', ir.int(-F32_EXACT), whole.low);
  return ir.and(fitsOf(ir, whole), ir.and(above, ir.compute('i32.le_s', whole.low, ir.int(F32_EXACT))));
}

function compareWholes(ir: Emitter, test: Comparison, a: Whole, b: Whole): Value {
  if (a.max < b.min || b.max < a.min) return ir.bool(test !== 'eq' && a.max < b.min);
  if (a.min === a.max && b.min === b.max) return ir.bool(test !== 'lt');
  if (a.overflow?.sentinel || b.overflow?.sentinel) return compareSentinels(ir, test, a, b);
  return compareFitting(ir, test, checked(ir, a), checked(ir, b));
}

function compareFitting(ir: Emitter, test: Comparison, a: Whole, b: Whole): Value {
  if (isSigned(a) && isSigned(b)) return ir.compute(test === 'eq' ? 'i32.eq' : `i32.${test}_s`, a.low, b.low);
  const negative = negativeOf(ir, a);
  const differ = ir.xor(negative, negativeOf(ir, b));
  if (test === 'eq') return ir.and(ir.not(differ), ir.compute('i32.eq', a.low, b.low));
  return ir.select(differ, negative, ir.compute(`i32.${test}_u`, a.low, b.low));
}

/** `d < best`, where `best` began as Infinity: a number far outside 32 bits is above or below all that fit. */
function compareSentinels(ir: Emitter, test: Comparison, a: Whole, b: Whole): Value {
  const bothFit = ir.and(fitsOf(ir, a), fitsOf(ir, b));
  const [x, y] = [a, b].map((whole) => ir.select(fitsOf(ir, whole), ir.float(0), floatOf(ir, whole)));
  const isFar = (value: Value) =>
    ir.not(ir.and(ir.compute('f32.le', ir.float(I32_MIN), value), ir.compute('f32.lt', value, ir.float(2 ** 32))));
  const isKnown = (whole: Whole, value: Value) => ir.or(fitsOf(ir, whole), isFar(value));
  const distinct = ir.or(ir.compute('f32.ne', x, y), isInfinite(ir, x));
  const sameBits = ir.and(ir.and(exactOf(ir, a), exactOf(ir, b)), ir.compute('i32.eq', a.low, b.low));
  const constant = a.min === a.max ? a : b;
  // Beyond 2^53, an integer that equals a constant as a float is taken to be that constant.
  const decided = ir.or(
    ir.or(distinct, sameBits),
    ir.bool(constant.min === constant.max && !ir.holds(exactOf(ir, constant))),
  );
  ir.checkInteger(ir.or(bothFit, ir.and(ir.and(isKnown(a, x), isKnown(b, y)), decided)), explainOverflow);
  return ir.select(bothFit, compareFitting(ir, test, fitting(a), fitting(b)), ir.compute(`f32.${test}`, x, y));
}

/** `Math.min` or `Math.max` of two numbers. This never faults, so that it can bring a wild value back into range. */
export function extreme(ir: Emitter, which: 'min' | 'max', a: Numeric, b: Numeric): Numeric {
  if (a.kind === 'float' || b.kind === 'float') {
    const exact = followPair(ir, a, b, (x, y) => extreme(ir, which, x, y));
    return float(ir.compute(`f32.${which}`, floatOf(ir, a), floatOf(ir, b)), exact);
  }
  const isNeutral = ({ min, max }: Whole) => (which === 'min' ? min === Infinity : max === -Infinity);
  if (isNeutral(a) || isNeutral(b)) return isNeutral(a) ? b : a;
  if (a.max <= b.min && Number.isFinite(a.max)) return which === 'min' ? a : b;
  if (b.max <= a.min && Number.isFinite(b.max)) return which === 'min' ? b : a;
  const inOrder = <T>(first: T, second: T): [T, T] => (which === 'min' ? [first, second] : [second, first]);
  const bothFit = ir.and(fitsOf(ir, a), fitsOf(ir, b));
  const [x, y] = [floatOf(ir, a), floatOf(ir, b)];
  const firstIfFitting = compareFitting(ir, 'lt', ...inOrder(fitting(a), fitting(b)));
  const firstOtherwise = ir.or(ir.compute('f32.lt', ...inOrder(x, y)), ir.compute('f32.is_nan', x));
  const first = ir.select(bothFit, firstIfFitting, firstOtherwise);
  const direct = isSigned(a) && isSigned(b) ? ir.compute(`i32.${which}_s`, a.low, b.low) : undefined;
  const chosen = ir.select(first, a.low, b.low);
  const wide = a.negative !== undefined || b.negative !== undefined;
  const negative = () => ir.select(first, negativeOf(ir, a), negativeOf(ir, b));
  const range = [Math[which](a.min, b.min), Math[which](a.max, b.max)] as const;
  const unsure =
    mayBeNaN(a) ||
    mayBeNaN(b) ||
    (a.overflow !== undefined && b.overflow !== undefined) ||
    Math.max(-range[0], range[1]) >= 2 ** 30;
  const low = direct === undefined ? chosen : ir.select(bothFit, direct, chosen);
  const open = unsure && !ir.holds(bothFit);
  return inRange(ir, low, open ? [-Infinity, Infinity] : range, wide ? negative : undefined, () => {
    const [p, q] = [overflowOf(ir, a), overflowOf(ir, b)];
    // Two integers that round to the same float cannot be told apart, so the result is lost.
    const sure = ir.or(bothFit, ir.or(ir.compute('f32.ne', x, y), ir.compute('i32.eq', a.low, b.low)));
    return {
      fits: ir.or(bothFit, ir.and(sure, ir.select(first, p.fits, q.fits))),
      shadow: ir.select(first, x, y),
      bound: ir.select(sure, ir.select(first, p.bound, q.bound), ir.float(Infinity)),
      sentinel: p.sentinel || q.sentinel,
    };
  });
}
