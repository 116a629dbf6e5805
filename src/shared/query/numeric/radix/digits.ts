import type { KeyOrder } from '../../../schedule/key-order.js';

// These loops take four keys a trip, which nearly halves their time: an engine checks each array anew on every trip.

/** Three passes cover 32 bits, and the counts and the lines being written still fit a core's cache. */
export const DIGIT_BITS = 11;
export const DIGITS = 1 << DIGIT_BITS;

export interface Counting extends KeyOrder {
  readonly keys: Int32Array;
  readonly shift: number;
  /** `DIGITS` cells for each part. */
  readonly counts: Int32Array;
}

export interface Scattering extends Counting {
  /** Laid out as `counts` is: where a part's first key with each digit goes. */
  readonly starts: Int32Array;
  readonly values: Int32Array | undefined;
  readonly toKeys: Int32Array;
  readonly toValues: Int32Array | undefined;
}

/** `floatMask` is all ones for a float, and otherwise 0. */
function digitOf(bits: number, floatMask: number, flip: number, shift: number): number {
  const sign = (bits & floatMask) >> 31;
  const isNaN = ((0x7f800000 - (bits & 0x7fffffff)) & floatMask) >> 31;
  return (((((bits ^ (sign >>> 1)) - sign) ^ flip) | isNaN) >>> shift) & (DIGITS - 1);
}

export function countDigits(work: Counting, from: number, to: number): Int32Array {
  const { keys } = work;
  const mask = work.isFloat ? -1 : 0,
    flip = work.flip | 0,
    shift = work.shift | 0;
  const counts = new Int32Array(DIGITS);
  let at = from | 0;
  for (; at < to - 3; at += 4) {
    counts[digitOf(keys[at], mask, flip, shift)]++;
    counts[digitOf(keys[at + 1], mask, flip, shift)]++;
    counts[digitOf(keys[at + 2], mask, flip, shift)]++;
    counts[digitOf(keys[at + 3], mask, flip, shift)]++;
  }
  for (; at < to; at++) counts[digitOf(keys[at], mask, flip, shift)]++;
  return counts;
}

/**
 * Sorts a part within the cache first, and then moves it out in runs. Writing each key straight to its place, in one of
 * thousands of pages, takes up to twice as long.
 */
export function scatterer(work: Scattering, partLength: number): (part: number, from: number, to: number) => void {
  const { counts, values, toKeys, toValues } = work;
  const staged = { ...work, toKeys: new Int32Array(partLength), toValues: values && new Int32Array(partLength) };
  return (part, from, to) => {
    const next = new Int32Array(DIGITS);
    for (let digit = 1; digit < DIGITS; digit++) next[digit] = next[digit - 1] + counts[part * DIGITS + digit - 1];
    scatter(staged, next, from, to);
    const starts = work.starts.subarray(part * DIGITS, (part + 1) * DIGITS);
    copyRuns(staged.toKeys, next, toKeys, starts);
    if (staged.toValues && toValues) copyRuns(staged.toValues, next, toValues, starts);
  };
}

function copyRuns(source: Int32Array, ends: Int32Array, target: Int32Array, starts: Int32Array): void {
  for (let digit = 0, at = 0; digit < DIGITS; digit++) {
    const end = ends[digit];
    const distance = (starts[digit] - at) | 0;
    for (; at < end - 3; at += 4) {
      target[at + distance] = source[at];
      target[at + distance + 1] = source[at + 1];
      target[at + distance + 2] = source[at + 2];
      target[at + distance + 3] = source[at + 3];
    }
    for (; at < end; at++) target[at + distance] = source[at];
  }
}

/** `next` has the cell for the next key with each digit. */
function scatter(work: Scattering, next: Int32Array, from: number, to: number): void {
  const { keys, values, toKeys, toValues } = work;
  const mask = work.isFloat ? -1 : 0,
    flip = work.flip | 0,
    shift = work.shift | 0;
  let at = from | 0;
  for (; at < to - 3; at += 4) {
    const a = keys[at],
      b = keys[at + 1],
      c = keys[at + 2],
      d = keys[at + 3];
    const cellA = next[digitOf(a, mask, flip, shift)]++;
    const cellB = next[digitOf(b, mask, flip, shift)]++;
    const cellC = next[digitOf(c, mask, flip, shift)]++;
    const cellD = next[digitOf(d, mask, flip, shift)]++;
    toKeys[cellA] = a;
    toKeys[cellB] = b;
    toKeys[cellC] = c;
    toKeys[cellD] = d;
    if (values === undefined || toValues === undefined) continue;
    toValues[cellA] = values[at];
    toValues[cellB] = values[at + 1];
    toValues[cellC] = values[at + 2];
    toValues[cellD] = values[at + 3];
  }
  for (; at < to; at++) {
    const cell = next[digitOf(keys[at], mask, flip, shift)]++;
    toKeys[cell] = keys[at];
    if (values && toValues) toValues[cell] = values[at];
  }
}
