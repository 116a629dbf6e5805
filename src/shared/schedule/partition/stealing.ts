// Work stealing with no lock. A *board* is an array of ranges of units, each packed into one 64-bit word so that one
// compare-and-swap moves either end. The first range is common, and the others belong to one worker each.
//
// A worker takes chunks from the front of its own range. When that is empty it takes a stretch from the front of the
// common one, so the loop runs roughly in order, which is what an early `break` needs. When that is empty too, it takes
// the back half of the longest range of another worker. A worker that never comes holds nothing up.
import type { Span } from '../../kernel/arrays.js';

export const MOST_UNITS = 2 ** 31 - 1;

/** Words from one range to the next, which gives each a cache line of its own. */
const SPACING = 8;

/** How many chunks a worker reserves at once. Until it starts them they can be stolen. */
const CHUNKS_PER_STRETCH = 8;

/** Toward the end chunks shrink to this part of their size. Smaller ones would cost more to claim than they balance. */
const SMALLEST_PART = 1 / 32;

const COMMON = 0;

const pack = (from: number, to: number): bigint => (BigInt(to) << 32n) | BigInt(from);
const frontOf = (word: bigint): number => Number(word & 0xffffffffn);
const endOf = (word: bigint, limit: number): number => Math.min(limit, Number(word >> 32n));

export const boardWords = (workers: number): number => (workers + 1) * SPACING;

/** Puts all the units on a zeroed board. */
export function deal(board: BigInt64Array, units: number): void {
  Atomics.store(board, COMMON, pack(0, units));
}

/** Takes as many units as `size` asks for, given how many are there. */
function takeFront(board: BigInt64Array, at: number, size: (left: number) => number, limit: number): Span | undefined {
  for (;;) {
    const word = Atomics.load(board, at);
    const [from, end] = [frontOf(word), endOf(word, limit)];
    if (from >= end) return undefined;
    const to = Math.min(end, from + size(end - from));
    if (Atomics.compareExchange(board, at, word, pack(to, end)) === word) return { from, to };
  }
}

function longest(board: BigInt64Array, limit: number): { at: number; word: bigint } | undefined {
  let found;
  for (let at = 0, most = 0; at < board.length; at += SPACING) {
    const word = Atomics.load(board, at);
    const length = endOf(word, limit) - frontOf(word);
    if (length > most) [most, found] = [length, { at, word }];
  }
  return found;
}

function steal(board: BigInt64Array, limit: number): Span | undefined {
  for (let victim; (victim = longest(board, limit));) {
    const { at, word } = victim;
    const [front, to] = [frontOf(word), endOf(word, limit)];
    const from = front + Math.floor((to - front) / 2);
    if (Atomics.compareExchange(board, at, word, pack(front, from)) === word) return { from, to };
  }
  return undefined;
}

/**
 * The next chunk for a worker, of at most `most` units, or undefined if it sees none below `limit`. Chunks shrink
 * toward the end, so that `sharers` workers finish together. Units from `limit` on may be dropped for good.
 */
export function claim(
  board: BigInt64Array,
  worker: number,
  sharers: number,
  most: number,
  limit: number,
): Span | undefined {
  const own = (worker + 1) * SPACING;
  const least = Math.floor(most * SMALLEST_PART);
  const share = (cap: number, parts: number) => (left: number) =>
    Math.min(cap, Math.max(least, Math.ceil(left / parts)));
  for (;;) {
    const chunk = takeFront(board, own, share(most, Math.min(sharers, 2)), limit);
    if (chunk) return chunk;
    const stretch = takeFront(board, COMMON, share(most * CHUNKS_PER_STRETCH, sharers), limit) ?? steal(board, limit);
    if (!stretch) return undefined;
    Atomics.store(board, own, pack(stretch.from, stretch.to));
  }
}

/** Exact only while no worker is inside `claim`. */
export function hasUnits(board: BigInt64Array, limit: number): boolean {
  return longest(board, limit) !== undefined;
}
