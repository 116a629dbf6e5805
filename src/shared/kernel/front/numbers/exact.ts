import type { Value } from '../../ir/program.js';
import type { Emitter } from '../emitter.js';
import { isInfinite } from './convert.js';
import { F32_EXACT, type Float, SCALED } from './whole.js';
import { type Exact, inRange, negativeOf, type Numeric, overflowOf, type Whole, wholeConstant } from './whole.js';

/** Both numbers as integers, wherever both are. */
export interface ExactPair {
  readonly when: Value;
  readonly wholes: readonly [Whole, Whole];
  readonly history: number;
}

export function exactPartOf(ir: Emitter, number: Numeric): Exact | undefined {
  return number.kind === 'whole' ? { when: ir.true, whole: number, history: 0 } : number.exact;
}

export function exactPair(ir: Emitter, a: Numeric, b: Numeric): ExactPair | undefined {
  const [x, y] = [exactPartOf(ir, a), exactPartOf(ir, b)];
  return x && y && { when: ir.and(x.when, y.when), wholes: [x.whole, y.whole], history: x.history | y.history };
}

/** Follows an operation in integers, wherever its operands are integers. `apply` must not fault. */
export function followPair(ir: Emitter, a: Numeric, b: Numeric, apply: (a: Whole, b: Whole) => Numeric) {
  const pair = exactPair(ir, a, b);
  const whole = pair && apply(...pair.wholes);
  return whole?.kind === 'whole' ? { when: pair!.when, whole, history: pair!.history } : undefined;
}

/** Faults on a half or a third, as in `lo + (hi - lo) / 2`, that is too large for a float to keep its integer part. */
export function checkFraction(ir: Emitter, { value, exact }: Float, isExact: Value): void {
  if (!exact || exact.history & SCALED) return;
  const tooLarge = ir.compute('f32.le', ir.float(F32_EXACT), ir.compute('f32.abs', value));
  ir.checkInteger(
    ir.or(isExact, ir.or(ir.not(tooLarge), isInfinite(ir, value))),
    (place) =>
      `An integer is needed in ${place}, but a \`/\` left a fraction, and a 32-bit float is inexact from 2^24. ` +
      'Write Math.floor(a / b) at that division, to keep it an integer.',
  );
}

/** `when ? a : b` */
export function either(ir: Emitter, when: Value, a: Whole, b: Whole): Whole {
  const known = ir.constantOf(when);
  if (known !== undefined) return known ? a : b;
  const wide = a.negative !== undefined || b.negative !== undefined;
  const negative = () => ir.select(when, negativeOf(ir, a), negativeOf(ir, b));
  const range = [Math.min(a.min, b.min), Math.max(a.max, b.max)] as const;
  return inRange(ir, ir.select(when, a.low, b.low), range, wide ? negative : undefined, () => {
    const [p, q] = [overflowOf(ir, a), overflowOf(ir, b)];
    const [fits, shadow, bound] = (['fits', 'shadow', 'bound'] as const).map((key) => ir.select(when, p[key], q[key]));
    return { fits, shadow, bound, sentinel: p.sentinel || q.sentinel };
  });
}

/** The integer where `when` holds, and elsewhere one that no use can fault on. */
export function onlyWhere(ir: Emitter, when: Value, whole: Whole): Whole {
  return whole.overflow ? either(ir, when, whole, wholeConstant(ir, 1)) : whole;
}
