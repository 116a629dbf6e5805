import { ARRAY_TYPES, type TypedArray } from '../../shared/kernel/arrays.js';
import { REDUCE_IDENTITY } from '../../shared/schedule/reduction.js';
import { type ArrayOrder, PAGE_BYTES } from '../protocol.js';
import { bytesOf } from '../wire.js';
import type { PageCache } from './page-cache.js';

/** A worker's stand-in for one of the client's arrays. */
export interface StandIn {
  readonly data: TypedArray;
  /** What to send back once the chunk has run. */
  changes(): { offset: number; bytes: Uint8Array };
}

/** The array has its full length, so that indexes and checks mean the same. Memory that is never touched is free. */
export async function standIn(order: ArrayOrder, oldBytes: Buffer | undefined, cache: PageCache): Promise<StandIn> {
  const { type, length, reduce, firstPage, output } = order;
  if (reduce) {
    const data = new Float64Array(length).fill(REDUCE_IDENTITY[reduce]);
    return { data, changes: () => ({ offset: 0, bytes: bytesOf(data) }) };
  }
  const data = new ARRAY_TYPES[type](length);
  const bytes = bytesOf(data);
  const pages = await Promise.all(order.pages.map((hash) => cache.get(hash)));
  pages.forEach((page, at) => bytes.set(page, (firstPage + at) * PAGE_BYTES));
  if (!output) return { data, changes: () => ({ offset: 0, bytes: new Uint8Array(0) }) };

  const window = bytes.subarray(output.from, output.to);
  if (output.oldBytes === 'none') return { data, changes: () => ({ offset: output.from, bytes: window }) };
  if (output.oldBytes === 'chunk') window.set(oldBytes!);
  const old = output.oldBytes === 'chunk' ? oldBytes! : window.slice();
  function changes() {
    let [from, to] = [0, window.length];
    while (from < to && window[from] === old[from]) from++;
    while (from < to && window[to - 1] === old[to - 1]) to--;
    return { offset: output!.from + from, bytes: window.subarray(from, to) };
  }
  return { data, changes };
}
