import type { Value } from '../../ir/program.js';
import type { Emitter } from '../emitter.js';

export const I32_MIN = -(2 ** 31);
export const I32_MAX = 2 ** 31 - 1;
export const U32_MAX = 2 ** 32 - 1;
/** An f32 holds every integer up to this. */
export const F32_EXACT = 2 ** 24;
/** A double holds every integer up to this, so JavaScript's low bits are the true ones. */
export const F64_EXACT = 2 ** 53;
/** `bound` is itself rounded, so it is trusted only this far. */
const SAFE_BOUND = F64_EXACT * (1 - 2 ** -10);

/** An integer. Most of its parts are never used, and the passes delete them. */
export interface Whole {
  readonly kind: 'whole';
  /** The low 32 bits. */
  readonly low: Value;
  /** Set if the integer may be as large as a u32: whether `low` is to be read as signed. */
  readonly negative?: Value;
  /** What is known when compiling. NaN is possible only if both are infinite. */
  readonly min: number;
  readonly max: number;
  readonly overflow?: Overflow;
  /** Its exact value as an f32, where that is at hand. */
  readonly float?: Value;
  /** `x | 0`, where that is known even if the integer is lost. */
  readonly bits?: () => Value;
}

/** The parts of an integer that may have left 32 bits. It has then *wrapped*, or past 2^53 it is *lost*. */
export interface Overflow {
  readonly fits: Value;
  /** The same calculation in f32. */
  readonly shadow: Value;
  /** At least the magnitude of every step that led here. */
  readonly bound: Value;
  /** It comes from a number such as `Infinity` or `1e10`, which programs mean to compare with integers. */
  readonly sentinel: boolean;
}

export interface Float {
  readonly kind: 'float';
  readonly value: Value;
  /** It is a quotient of integers, which can still be rounded exactly. */
  readonly quotient?: readonly [Whole, Whole];
  /** Set if it comes from integers alone, as `n / 2 + 1` does. */
  readonly exact?: Exact;
}

/** The integer that a float stands for in JavaScript. The passes delete it unless an integer is asked of the float. */
export interface Exact {
  /** Whether every step that led here gave an integer. */
  readonly when: Value;
  readonly whole: Whole;
  /** `SQUARED` and `SCALED`, as bits. */
  readonly history: number;
  /** Set for a quotient, which can be rounded exactly wherever its operands are integers. */
  readonly quotient?: { readonly when: Value; readonly wholes: readonly [Whole, Whole] };
}

/** Two floats were multiplied on the way, which marks geometry rather than counting. */
export const SQUARED = 1;
/** It was divided by a number that may be large, so a fraction is expected of it. */
export const SCALED = 2;

export type Numeric = Whole | Float;

export function float(value: Value, exact?: Exact): Float {
  return { kind: 'float', value, exact };
}

export function signed(low: Value, min = I32_MIN, max = I32_MAX): Whole {
  return { kind: 'whole', low, min, max };
}

export function unsigned(ir: Emitter, low: Value, max = U32_MAX): Whole {
  return { kind: 'whole', low, negative: ir.false, min: 0, max };
}

export function isWholeNumber(value: number): boolean {
  return Number.isInteger(value) || Math.abs(value) === Infinity;
}

export function numberConstant(ir: Emitter, value: number): Numeric {
  if (isWholeNumber(value)) return wholeConstant(ir, value);
  // A variable that starts as NaN, to mean "none yet", keeps the integers that it is given later.
  const exact = Number.isNaN(value) ? { when: ir.false, whole: wholeConstant(ir, 0), history: 0 } : undefined;
  return float(ir.float(value), exact);
}

export function wholeConstant(ir: Emitter, number: number): Whole {
  const value = number + 0;
  const constant = signed(ir.int(value), value, value);
  if (value >= I32_MIN && value <= U32_MAX) return value > I32_MAX ? { ...constant, negative: ir.false } : constant;
  return { ...large(ir, constant.low, ir.float(value)), min: value, max: value, bits: () => constant.low };
}

/** An integer beyond 32 bits, or an infinity. */
export function large(ir: Emitter, low: Value, value: Value): Whole {
  const overflow = { fits: ir.false, shadow: value, bound: ir.compute('f32.abs', value), sentinel: true };
  return { kind: 'whole', low, min: -Infinity, max: Infinity, overflow, float: value };
}

export function constantOf(ir: Emitter, number: Numeric): number | undefined {
  if (number.kind === 'float') return ir.constantOf(number.value);
  return number.min === number.max ? number.min : undefined;
}

/** Whether `low`, read as signed, is the value whenever it fits. */
export function isSigned(whole: Whole): boolean {
  return whole.negative === undefined || whole.max <= I32_MAX;
}

export function mayBeNaN({ min, max }: Whole): boolean {
  return min === -Infinity && max === Infinity;
}

export function fitsOf(ir: Emitter, whole: Whole): Value {
  return whole.overflow?.fits ?? ir.true;
}

export function negativeOf(ir: Emitter, whole: Whole): Value {
  if (whole.min >= 0 || whole.max < 0) return ir.bool(whole.max < 0);
  return whole.negative ?? ir.compute('i32.lt_s', whole.low, ir.int(0));
}

/** The absolute value as a u32, if it fits. */
export function magnitudeOf(ir: Emitter, whole: Whole): Value {
  if (whole.min >= 0) return whole.low;
  return isSigned(whole) ? ir.compute('i32.abs', whole.low) : negateIf(ir, whole.negative!, whole.low);
}

export function negateIf(ir: Emitter, condition: Value, low: Value): Value {
  return ir.constantOf(condition) === 0 ? low : ir.select(condition, ir.compute('i32.sub', ir.int(0), low), low);
}

/** The value as an f32, if it fits. */
export function converted(ir: Emitter, whole: Whole): Value {
  if (whole.float !== undefined) return whole.float;
  if (isSigned(whole)) return ir.compute('f32.convert_s', whole.low);
  const asUnsigned = ir.compute('f32.convert_u', whole.low);
  return whole.min >= 0 ? asUnsigned : ir.select(whole.negative!, ir.compute('f32.convert_s', whole.low), asUnsigned);
}

export function overflowOf(ir: Emitter, whole: Whole): Overflow {
  if (whole.overflow) return whole.overflow;
  const shadow = converted(ir, whole);
  return { fits: ir.true, shadow, bound: whole.min >= 0 ? shadow : ir.compute('f32.abs', shadow), sentinel: false };
}

/** Whether `low` is what JavaScript has: the integer fits or has wrapped. */
export function exactOf(ir: Emitter, { overflow, min, max }: Whole): Value {
  if (!overflow || (min >= -F64_EXACT && max <= F64_EXACT)) return ir.true;
  return ir.or(overflow.fits, ir.compute('f32.lt', overflow.bound, ir.float(SAFE_BOUND)));
}

/** Drops the overflow of an integer that has since been checked. */
export function refine(ir: Emitter, whole: Whole): Whole {
  if (!whole.overflow || !ir.holds(whole.overflow.fits)) return whole;
  return fitting(whole);
}

/** The integer as it is wherever it fits. */
export function fitting({ low, negative, min, max, float }: Whole): Whole {
  const top = negative === undefined ? I32_MAX : U32_MAX;
  const clamp = (value: number) => Math.min(Math.max(value, I32_MIN), top);
  return { kind: 'whole', low, negative, min: clamp(min), max: clamp(max), float };
}

/** An integer in a known range. `overflow` is asked for only if that range is too wide to fit. */
export function inRange(
  ir: Emitter,
  low: Value,
  [min, max]: readonly [number, number],
  negative: (() => Value) | undefined,
  overflow: () => Overflow,
): Whole {
  if (min === max && Math.abs(min) <= F64_EXACT) return wholeConstant(ir, min);
  // Beyond 2^53 JavaScript rounds, which a later step must not cancel out of the range.
  if (!(min >= -F64_EXACT && max <= F64_EXACT)) [min, max] = [min >= 0 ? 0 : -Infinity, Infinity];
  if (min >= I32_MIN && max <= I32_MAX && (min < 0 || !negative)) return signed(low, min, max);
  const whole: Whole = { kind: 'whole', low, min, max, negative: negative && (min >= 0 ? ir.false : negative()) };
  return negative && min >= I32_MIN && max <= U32_MAX ? whole : { ...whole, overflow: overflow() };
}
