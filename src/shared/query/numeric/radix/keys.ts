import type { TypedArray } from '../../../kernel/arrays.js';
import type { SortLevel } from '../../plan.js';
import { compare } from '../../worker/keys.js';
import { sortedOrder } from '../../worker/sort-routine.js';

/** Up to this many tied elements are put in order by insertion. */
const SHORT_RUN = 16;

export interface Keying {
  readonly elements: TypedArray;
  readonly levels: readonly SortLevel[];
  /** The first key of each element, rounded to 32 bits. Rounding can make ties, and never changes the order. */
  readonly rounded: Float32Array;
  /** Cell 0 is set if ties between rounded keys have to be looked at again. */
  readonly hasFalseTies: Int32Array;
}

export interface Gathering {
  readonly elements: TypedArray;
  readonly positions: Int32Array;
  readonly sorted: TypedArray;
}

export function computeKeys({ elements, levels, rounded, hasFalseTies }: Keying, from: number, to: number): void {
  const [{ key }] = levels;
  let isExact = levels.length === 1;
  for (let at = from; at < to; at++) {
    const value = numberFrom(key(elements[at]));
    rounded[at] = value;
    if (isExact && Math.fround(value) !== value && value === value) isExact = false;
  }
  if (!isExact) hasFalseTies[0] = 1;
}

function numberFrom(key: unknown): number {
  if (typeof key === 'number') return key;
  throw new TypeError(`A sort key is ${key}, where the others are numbers.`);
}

export function gather({ elements, positions, sorted }: Gathering, from: number, to: number): void {
  for (let at = from; at < to; at++) sorted[at] = elements[positions[at]];
}

const isTie = (a: number, b: number): boolean => a === b || (a !== a && b !== b);

/** Sorts each run of elements whose rounded keys tie. A run belongs to the part that it starts in. */
export function settleTies({ elements, levels, rounded }: Keying, from: number, to: number): void {
  let start = from;
  while (start > 0 && start < to && isTie(rounded[start - 1], rounded[start])) start++;
  for (let end = start + 1; start < to; start = end++) {
    const key = rounded[start];
    while (end < rounded.length && isTie(key, rounded[end])) end++;
    if (end - start > SHORT_RUN) sortLongRun(elements.subarray(start, end), levels);
    else if (end - start > 1) sortShortRun(elements, start, end, levels);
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
