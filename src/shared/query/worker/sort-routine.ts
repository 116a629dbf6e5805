import type { RoutineRunner } from '../../schedule/routine.js';
import { itemsAsArray } from '../../schedule/stretch.js';
import { type Comparable, compare } from './keys.js';
import type { ChunkOutput } from './protocol.js';
import { StringSort } from './string-sort.js';

/** One key of every element. Numbers are already negated for a descending sort, and hold no -0. */
export type KeyColumn = Float64Array | { readonly keys: Comparable[]; readonly descending: boolean };

/** Below this many keys, clearing the counts of a radix sort costs more than comparing. */
const SHORTEST_RADIX_SORT = 256;
const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
const HIGH_WORD = new Uint32Array(Float64Array.of(1).buffer)[0] === 0 ? 1 : 0;

/** Each item is the key columns of one bucket, and gives the stable order of its elements. */
export function sortRoutine(): RoutineRunner {
  return {
    run: (_from, _to, items = []): ChunkOutput => ({
      count: items.length,
      values: itemsAsArray(items).map((columns) => sortedOrder(columns as KeyColumn[])),
    }),
  };
}

export function lengthOf(column: KeyColumn): number {
  return column instanceof Float64Array ? column.length : column.keys.length;
}

/** Strings are never mixed with other keys. */
export function holdsStrings(column: KeyColumn): column is { keys: string[]; descending: boolean } {
  return !(column instanceof Float64Array) && typeof column.keys[0] === 'string';
}

export function comparerOf(column: KeyColumn): (a: number, b: number) => number {
  if (column instanceof Float64Array) return (a, b) => compare(column[a], column[b]);
  const { keys } = column;
  if (!column.descending) return (a, b) => compare(keys[a], keys[b]);
  // NaN stays last.
  return (a, b) => (keys[a] > keys[b] ? -1 : keys[a] < keys[b] ? 1 : compare(keys[a], keys[b]));
}

/** Sorts by the last key first: each sort is stable, so later ones leave its ties alone. */
export function sortedOrder(columns: readonly KeyColumn[]): Uint32Array {
  let order: Uint32Array = new Uint32Array(lengthOf(columns[0]));
  for (let i = 0; i < order.length; i++) order[i] = i;
  for (const column of [...columns].reverse()) {
    if (column instanceof Float64Array && order.length >= SHORTEST_RADIX_SORT) order = radixSort(column, order);
    else if (holdsStrings(column)) new StringSort(column.keys, column.descending, order).sort();
    else order.set(Array.from(order).sort(comparerOf(column)));
  }
  return order;
}

function radixSort(keys: Float64Array, order: Uint32Array): Uint32Array {
  let spare: Uint32Array = new Uint32Array(order.length);
  const starts = new Uint32Array(DIGITS);
  for (const words of orderedWords(keys)) {
    const varying = varyingBits(words);
    for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
      if (((varying >>> shift) & (DIGITS - 1)) === 0) continue;
      sortByDigit(words, shift, starts, order, spare);
      [order, spare] = [spare, order];
    }
  }
  return order;
}

/** The low and high words of integers that are in the same order as the doubles, with NaN last. */
function orderedWords(keys: Float64Array): Int32Array[] {
  const bits = new Int32Array(keys.buffer, keys.byteOffset, keys.length * 2);
  const low = new Int32Array(keys.length).fill(-1);
  const high = new Int32Array(keys.length).fill(-1);
  for (let i = 0; i < keys.length; i++) {
    if (keys[i] !== keys[i]) continue;
    const negative = bits[2 * i + HIGH_WORD] >> 31;
    low[i] = bits[2 * i + 1 - HIGH_WORD] ^ negative;
    high[i] = bits[2 * i + HIGH_WORD] ^ (negative | (1 << 31));
  }
  return [low, high];
}

function varyingBits(words: Int32Array): number {
  let varying = 0;
  for (let i = 1; i < words.length; i++) varying |= words[i] ^ words[0];
  return varying;
}

function sortByDigit(words: Int32Array, shift: number, starts: Uint32Array, from: Uint32Array, to: Uint32Array): void {
  starts.fill(0);
  for (let i = 0; i < words.length; i++) starts[(words[i] >>> shift) & (DIGITS - 1)]++;
  for (let digit = 0, start = 0; digit < DIGITS; digit++) {
    const count = starts[digit];
    starts[digit] = start;
    start += count;
  }
  for (let i = 0; i < from.length; i++) to[starts[(words[from[i]] >>> shift) & (DIGITS - 1)]++] = from[i];
}
