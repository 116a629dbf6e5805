export const MIN_INT = -(2 ** 31);
export const MAX_INT = 2 ** 31 - 1;

/**
 * What is known of an i32, read as signed, or of a bool. Two bounds hold at once, with both ends included: the value
 * lies from `min` to `max`, and in step `s` it lies in the *band* from `stride * s + low` to `stride * s + high`.
 * With a stride of 0 the two are the same.
 */
export interface Range {
  readonly min: number;
  readonly max: number;
  readonly stride: number;
  readonly low: number;
  readonly high: number;
}

/** Bands stay small enough that sums of them are exact in doubles. */
const MAX_BAND = 2 ** 40;

export const ANY: Range = { min: MIN_INT, max: MAX_INT, stride: 0, low: MIN_INT, high: MAX_INT };
export const FALSE = between(0, 0);
export const TRUE = between(1, 1);
export const EITHER = between(0, 1);

export function fitsSigned(min: number, max: number): boolean {
  return min >= MIN_INT && max <= MAX_INT;
}

/** The result of an operation whose true value lies between these. If that may wrap, nothing is known. */
export function between(min: number, max: number): Range {
  return fitsSigned(min, max) ? { min, max, stride: 0, low: min, high: max } : ANY;
}

/** Like `between`, where the true value also lies in a band. */
export function banded(min: number, max: number, stride: number, low: number, high: number): Range {
  if (stride === 0) return between(Math.max(min, low), Math.min(max, high));
  if (!fitsSigned(min, max) || Math.max(Math.abs(stride), -low, high) > MAX_BAND) return between(min, max);
  return { min, max, stride, low, high };
}

export const isExact = (range: Range) => range.min === range.max;

/** The same bits read as unsigned. Only `min` and `max` mean anything. */
export function asUnsigned(range: Range): { min: number; max: number } {
  if (range.min >= 0) return range;
  return range.max < 0 ? { min: range.min + 2 ** 32, max: range.max + 2 ** 32 } : { min: 0, max: 2 ** 32 - 1 };
}

/** The part of a range from `min` to `max`, or undefined if there is none. */
export function clip(range: Range, min: number, max: number): Range | undefined {
  if (min <= range.min && max >= range.max) return range;
  const [least, most] = [Math.max(min, range.min), Math.min(max, range.max)];
  return least > most ? undefined : banded(least, most, range.stride, range.low, range.high);
}

export function includes(outer: Range, inner: Range): boolean {
  if (inner.min < outer.min || inner.max > outer.max) return false;
  return outer.stride === 0 || (outer.stride === inner.stride && inner.low >= outer.low && inner.high <= outer.high);
}

export function union(a: Range, b: Range): Range {
  if (a === b) return a;
  const [min, max] = [Math.min(a.min, b.min), Math.max(a.max, b.max)];
  if (a.stride !== b.stride) return between(min, max);
  return banded(min, max, a.stride, Math.min(a.low, b.low), Math.max(a.high, b.high));
}

/** Gives up each bound of `before` that `after` has passed, so that a loop's analysis ends. */
export function widen(before: Range, after: Range): Range {
  return between(after.min < before.min ? MIN_INT : before.min, after.max > before.max ? MAX_INT : before.max);
}

export function add(a: Range, b: Range): Range {
  return banded(a.min + b.min, a.max + b.max, a.stride + b.stride, a.low + b.low, a.high + b.high);
}

export function subtract(a: Range, b: Range): Range {
  return banded(a.min - b.max, a.max - b.min, a.stride - b.stride, a.low - b.high, a.high - b.low);
}

export function scale(a: Range, factor: number): Range {
  if (factor < 0) return banded(a.max * factor, a.min * factor, a.stride * factor, a.high * factor, a.low * factor);
  return banded(a.min * factor, a.max * factor, a.stride * factor, a.low * factor, a.high * factor);
}

/** The least and greatest results of a function that is monotonic in each operand. */
export function corners(a: Range, b: Range, f: (x: number, y: number) => number): [min: number, max: number] {
  const results = [f(a.min, b.min), f(a.min, b.max), f(a.max, b.min), f(a.max, b.max)];
  return [Math.min(...results), Math.max(...results)];
}

/** `Math.min` or `Math.max` of two values. An index clamped to an array's edge keeps its band. */
export function extreme(a: Range, b: Range, pick: (x: number, y: number) => number, steps: Range): Range {
  const [min, max] = [pick(a.min, b.min), pick(a.max, b.max)];
  const stride = a.stride || b.stride;
  const [first, last] = [stride * steps.min, stride * steps.max];
  if (Math.max(Math.abs(first), Math.abs(last)) > MAX_BAND) return between(min, max);
  const lowOf = (range: Range) => (range.stride === stride ? range.low : range.min - Math.max(first, last));
  const highOf = (range: Range) => (range.stride === stride ? range.high : range.max - Math.min(first, last));
  const [low, high] = [pick(lowOf(a), lowOf(b)), pick(highOf(a), highOf(b))];
  return high - low <= max - min ? banded(min, max, stride, low, high) : between(min, max);
}
