import type { TypedArray } from '../../../kernel/arrays.js';
import type { KeyOrder } from '../../../schedule/key-order.js';
import type { RoutineRunner } from '../../../schedule/routine.js';
import type { SortLevel } from '../../plan.js';
import { sortedOrder } from '../../worker/sort-routine.js';
import { compare } from '../../worker/keys.js';

/** Three passes cover 32 bits, and the counts and the lines being written still fit a core's cache. */
export const DIGIT_BITS = 11;
export const DIGITS = 1 << DIGIT_BITS;
/** Up to this many tied elements are put in order by insertion. */
const SHORT_RUN = 16;

interface Counting extends KeyOrder {
  readonly keys: Int32Array;
  readonly shift: number;
  /** `DIGITS` cells for each part: its counts, and then where its first key with each digit goes. */
  readonly counts: Int32Array;
}

interface Scattering extends Counting {
  readonly values: Int32Array | undefined;
  readonly toKeys: Int32Array;
  readonly toValues: Int32Array | undefined;
}

interface Keying {
  readonly elements: TypedArray;
  readonly levels: readonly SortLevel[];
  /** The first key of each element, rounded to 32 bits. Rounding can make ties, and never changes the order. */
  readonly rounded: Float32Array;
  readonly positions: Int32Array;
  /** Cell 0 is set if ties between rounded keys have to be looked at again. */
  readonly hasFalseTies: Int32Array;
}

interface Gathering extends Keying {
  readonly sorted: TypedArray;
}

export type RadixPhase =
  | ({ readonly phase: 'count' } & Counting)
  | ({ readonly phase: 'scatter' } & Scattering)
  | ({ readonly phase: 'key' } & Keying)
  | ({ readonly phase: 'gather' } & Gathering);

/** One phase of a radix sort. A step is one part of the array. */
export function radixRoutine(
  work: RadixPhase & { readonly length: number; readonly partLength: number },
): RoutineRunner {
  return {
    run(firstPart, endPart) {
      for (let part = firstPart; part < endPart; part++) {
        const from = part * work.partLength;
        const to = Math.min(work.length, from + work.partLength);
        if (work.phase === 'key') computeKeys(work, from, to);
        else if (work.phase === 'gather') gather(work, from, to);
        else if (work.phase === 'count') work.counts.set(countDigits(work, from, to), part * DIGITS);
        else scatter(work, work.counts.slice(part * DIGITS, (part + 1) * DIGITS), from, to);
      }
    },
  };
}

function digitOf(bits: number, isFloat: boolean, flip: number, shift: number): number {
  let rank = bits ^ flip;
  if (isFloat) {
    const magnitude = bits & 0x7fffffff;
    const sign = bits >> 31;
    rank = magnitude > 0x7f800000 ? -1 : ((magnitude ^ sign) - sign) ^ flip;
  }
  return (rank >>> shift) & (DIGITS - 1);
}

function countDigits({ keys, isFloat, flip, shift }: Counting, from: number, to: number): Int32Array {
  const counts = new Int32Array(DIGITS);
  for (let at = from; at < to; at++) counts[digitOf(keys[at], isFloat, flip | 0, shift | 0)]++;
  return counts;
}

function scatter(work: Scattering, next: Int32Array, from: number, to: number): void {
  const { keys, values, toKeys, toValues, isFloat, flip, shift } = work;
  for (let at = from; at < to; at++) {
    const key = keys[at];
    const cell = next[digitOf(key, isFloat, flip | 0, shift | 0)]++;
    toKeys[cell] = key;
    if (values !== undefined) toValues![cell] = values[at];
  }
}

function computeKeys({ elements, levels, rounded, positions, hasFalseTies }: Keying, from: number, to: number): void {
  const [{ key }] = levels;
  let isExact = levels.length === 1;
  for (let at = from; at < to; at++) {
    const value = numberFrom(key(elements[at]));
    rounded[at] = value;
    positions[at] = at;
    if (Math.fround(value) !== value && value === value) isExact = false;
  }
  if (!isExact) hasFalseTies[0] = 1;
}

function numberFrom(key: unknown): number {
  if (typeof key === 'number') return key;
  throw new TypeError(`A sort key is ${key}, where the others are numbers.`);
}

/** Writes the elements in their order. A run of tied keys belongs to the part that it starts in. */
function gather(
  { elements, levels, rounded, positions, hasFalseTies, sorted }: Gathering,
  from: number,
  to: number,
): void {
  if (hasFalseTies[0] === 0) {
    for (let at = from; at < to; at++) sorted[at] = elements[positions[at]];
    return;
  }
  const continuesRun = (at: number) => at > 0 && at < rounded.length && compare(rounded[at - 1], rounded[at]) === 0;
  while (from < to && continuesRun(from)) from++;
  while (from < to && continuesRun(to)) to++;
  for (let at = from; at < to; at++) sorted[at] = elements[positions[at]];
  for (let start = from, end = from + 1; start < to; start = end++) {
    while (continuesRun(end)) end++;
    if (end - start > SHORT_RUN) sortLongRun(sorted.subarray(start, end), levels);
    else if (end - start > 1) sortShortRun(sorted, start, end, levels);
  }
}

/** The key as an ascending sort compares it, with no −0. */
function ascendingKey({ key, descending }: SortLevel, element: number): number {
  return descending ? 0 - numberFrom(key(element)) : numberFrom(key(element)) + 0;
}

function isAfter(a: number, b: number, levels: readonly SortLevel[]): boolean {
  for (let at = 0; at < levels.length; at++) {
    const order = compare(ascendingKey(levels[at], a), ascendingKey(levels[at], b));
    if (order !== 0) return order > 0;
  }
  return false;
}

function sortShortRun(cells: TypedArray, from: number, to: number, levels: readonly SortLevel[]): void {
  for (let next = from + 1; next < to; next++) {
    const element = cells[next];
    let at = next;
    for (; at > from && isAfter(cells[at - 1], element, levels); at--) cells[at] = cells[at - 1];
    cells[at] = element;
  }
}

function sortLongRun(run: TypedArray, levels: readonly SortLevel[]): void {
  const elements = new Float64Array(run);
  const order = sortedOrder(levels.map((level) => elements.map((element) => ascendingKey(level, element))));
  for (let at = 0; at < run.length; at++) run[at] = elements[order[at]];
}
