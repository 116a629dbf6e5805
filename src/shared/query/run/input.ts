import { ArrayHandle, type NumberArray, type Span } from '../../kernel/arrays.js';
import type { Feed } from '../../schedule/job.js';
import { type Items, Stretch } from '../../schedule/stretch.js';
import { Reader } from './reader.js';
import { assertReaches, lengthWithin, openIndexed, type Rows, type StreamRows } from './rows.js';
import type { Scope } from './scope.js';

/** Rows as a job reads them: by position, from a lent array, or through a feed. */
export interface Input {
  readonly length: number;
  readonly numbers?: NumberArray;
  readonly feed?: Feed<Items>;
  /** The elements at these positions within a chunk. */
  pick?(steps: Span, picks: Uint32Array): unknown[];
  /** Forgets a chunk whose output has been read. */
  release?(steps: Span): void;
  /** Throws what the rows threw. That waits until all before it has been read, since a step may stop sooner. */
  rethrow?(): void;
}

export async function openInput(rows: Rows, scope: Scope, asFeed: boolean, picking: boolean): Promise<Input> {
  if (rows.kind === 'stream') return streamInput(rows, scope, picking);
  if (rows.kind === 'list') return listInput(rows.items, rows.start, rows.length);
  if (rows.kind === 'range' && !asFeed) return { length: rows.length };
  if (rows.kind === 'numbers' && !asFeed) {
    const array = await rows.load(scope);
    return { length: lengthWithin(rows, array), numbers: ownView(array, rows.start + rows.length) };
  }
  const { length, slice } = await openIndexed(rows, scope);
  let taken = 0;
  return {
    length,
    feed: { take: (count) => slice(taken, (taken = Math.min(length, taken + count))), close() {} },
    pick: ({ from, to }, picks) => pickFrom(slice(from, to), 0, picks),
  };
}

function listInput(items: readonly unknown[], start: number, length: number): Input {
  let next = start;
  const take = (count: number): Stretch => {
    const first = next;
    next = Math.min(start + length, first + count);
    assertReaches(items, next);
    return new Stretch(items, first, next - first);
  };
  return {
    length,
    feed: { inPlace: true, take, close() {} },
    pick: ({ from }, picks) => pickFrom(items, start + from, picks),
    // The array may have got shorter between the taking of a stretch and the reading of it.
    release: ({ to }) => assertReaches(items, start + to),
  };
}

/** A view that is only read. It is not taken for the same array in a function's list, which may be written. */
export function ownView(array: NumberArray, length = array.length): NumberArray {
  return array instanceof ArrayHandle ? array : array.subarray(0, length);
}

function streamInput(rows: StreamRows, scope: Scope, picking: boolean): Input {
  const reader = new Reader(rows, scope);
  const handedOut = new Map<number, readonly unknown[]>();
  let taken = 0;
  let failure: { readonly error: unknown } | undefined;
  const take = async (count: number): Promise<readonly unknown[]> => {
    try {
      const items = await reader.take(count);
      if (picking) handedOut.set(taken, items);
      taken += items.length;
      return items;
    } catch (error) {
      failure ??= { error };
      return [];
    }
  };
  return {
    length: rows.length ?? Infinity,
    feed: { take, close: () => reader.close() },
    pick: ({ from }, picks) => pickFrom(handedOut.get(from)!, 0, picks),
    release: ({ from }) => void handedOut.delete(from),
    rethrow() {
      if (failure) throw failure.error;
    },
  };
}

export function pickFrom(items: readonly unknown[], offset: number, picks: Uint32Array): unknown[] {
  const picked = new Array<unknown>(picks.length);
  for (let i = 0; i < picks.length; i++) picked[i] = items[offset + picks[i]];
  return picked;
}
