import { ArrayHandle, type NumberArray, type TypedArray } from '../../kernel/arrays.js';
import type { ResidentArray } from '../../schedule/resident-array.js';
import type { Scope } from './scope.js';

/** Elements in order, a chunk at a time. The reader may pass `next` how many it wants; no chunk is changed afterwards. */
export type Chunks = AsyncGenerator<readonly unknown[], void, number | undefined>;

/** The elements between two steps. Describing them runs nothing. */
export type Rows = IndexedRows | StreamRows;

/** Up to `length` elements from position `start` on. A range's element is its position. */
export type IndexedRows = { readonly start: number; readonly length: number } & (
  | { readonly kind: 'range' }
  | { readonly kind: 'list'; readonly items: readonly unknown[] }
  /** `load` is called at most once, and may compute the array. `length` is Infinity if that is not known before. */
  | {
      readonly kind: 'numbers'; /** The array, if it exists already. */
      readonly source?: NumberArray;
      load(scope: Scope): NumberArray | Promise<NumberArray>;
    }
);

export interface StreamRows {
  readonly kind: 'stream';
  /** Exact, if it is known at all. */
  readonly length?: number;
  /** Called at most once. The generator must end promptly when the scope is cancelled. */
  open(scope: Scope): Chunks;
}

/** Large enough to hide the cost of a chunk, and small enough to make and hold without thought. */
export const LARGEST_CHUNK = 2 ** 16;

export function listRows(items: readonly unknown[]): IndexedRows {
  return { kind: 'list', items, start: 0, length: items.length };
}

export function streamRows(open: (scope: Scope) => Chunks, length?: number): StreamRows {
  return { kind: 'stream', open, length };
}

export function sliceRows(rows: IndexedRows, skipped: number, most: number): IndexedRows {
  if (skipped >= rows.length) return { ...rows, length: 0 };
  return { ...rows, start: rows.start + skipped, length: Math.min(rows.length - skipped, most) };
}

/** How many of the rows a loaded array has. */
export function lengthWithin(rows: IndexedRows, array: NumberArray): number {
  return Math.max(0, Math.min(rows.length, array.length - rows.start));
}

/** A view of the rows on the host. It may be the caller's memory or a device array's, so only read it. */
export async function hostNumbers(rows: IndexedRows & { kind: 'numbers' }, scope: Scope): Promise<TypedArray> {
  const array = await rows.load(scope);
  const from = Math.min(rows.start, array.length);
  const to = from + lengthWithin(rows, array);
  if (!(array instanceof ArrayHandle)) return array.subarray(from, to);
  await (array as ResidentArray).bringToHost({ from, to });
  return (array as ResidentArray).host.subarray(from, to);
}

/** Elements `from` to `to` of the rows, as a fresh array. */
export type Slicer = (from: number, to: number) => unknown[];

export async function openIndexed(rows: IndexedRows, scope: Scope): Promise<{ length: number; slice: Slicer }> {
  const { start, length } = rows;
  if (rows.kind === 'list') return { length, slice: (from, to) => sliceList(rows.items, start + from, start + to) };
  const numbers = rows.kind === 'numbers' ? await hostNumbers(rows, scope) : undefined;
  const slice: Slicer = (from, to) => {
    const elements = new Array<number>(to - from);
    for (let i = from; i < to; i++) elements[i - from] = numbers ? numbers[i] : start + i;
    return elements;
  };
  return { length: numbers?.length ?? length, slice };
}

function sliceList(items: readonly unknown[], from: number, to: number): unknown[] {
  assertReaches(items, to);
  return items.slice(from, to);
}

export function assertReaches(items: readonly unknown[], end: number): void {
  if (end <= items.length) return;
  throw new RangeError('The array of a query got shorter while the query ran. Leave it alone, or query a copy.');
}

export function chunksOf(rows: Rows, scope: Scope): Chunks {
  return rows.kind === 'stream' ? rows.open(scope) : indexedChunks(rows, scope);
}

async function* indexedChunks(rows: IndexedRows, scope: Scope): Chunks {
  const { length, slice } = await openIndexed(rows, scope);
  for (let from = 0; from < length; from += LARGEST_CHUNK) {
    await scope.pause();
    yield slice(from, Math.min(length, from + LARGEST_CHUNK));
  }
}

/** Every element, in an array that nothing else refers to. */
export async function gather(rows: Rows, scope: Scope): Promise<unknown[]> {
  const all = new Gatherer();
  for await (const chunk of chunksOf(rows, scope)) all.add(chunk);
  return all.join();
}

/** Well below the number of arguments that a call can take. */
const MOST_PIECES = 4096;
/** A plain array of much more ends the process, with no error to catch. */
const LONGEST_ARRAY = 2 ** 27 - 2 ** 16;

/** Joins arrays by `concat`, which copies them whole. */
export class Gatherer {
  private readonly joined: unknown[][] = [];
  private pieces: (readonly unknown[])[] = [];
  private length = 0;

  add(piece: readonly unknown[]): void {
    if ((this.length += piece.length) > LONGEST_ARRAY) {
      throw new RangeError(
        `This query has to hold more than ${LONGEST_ARRAY} elements at once, which an array cannot. ` +
          'Use take() or toTypedArray(), or stream them with `for await`.',
      );
    }
    if (this.pieces.push(piece) < MOST_PIECES) return;
    this.joined.push(([] as unknown[]).concat(...this.pieces));
    this.pieces = [];
  }

  join(): unknown[] {
    return ([] as unknown[]).concat(...this.joined, ...this.pieces);
  }
}
