import { ArrayHandle, isTypedArray, type TypedArray } from '../kernel/arrays.js';
import { isOfBuiltInClass, viewLike } from '../kernel/travel/views.js';
import { feedOf } from '../loops/feeds.js';
import { describeValue } from '../loops/options.js';
import { unlessCanceled } from '../schedule/unless-canceled.js';
import type { Source } from './plan.js';
import { type Chunks, listRows, type Rows, streamRows } from './run/rows.js';
import type { Scope } from './run/scope.js';

/** The most that is read from an iterator at once, and so about how far a query reads ahead of its work. */
const LARGEST_READ = 2 ** 14;

/** `owner` names the call in the error for what is not a source. */
export function dataSource(data: unknown, owner: string): Source {
  const wrapped = Object(data);
  if (data instanceof ArrayHandle || Symbol.iterator in wrapped || Symbol.asyncIterator in wrapped) {
    return { kind: 'data', data: data as object };
  }
  const hint = typeof wrapped.then === 'function' ? 'a promise: await it first' : describeValue(data);
  throw new TypeError(`${owner}() takes an array, typed array, device array, iterable or async iterable, not ${hint}.`);
}

export function rowsOfSource(source: Source): Rows {
  if (source.kind === 'range')
    return { kind: 'range', start: source.from, length: Math.max(0, source.to - source.from) };
  const { data } = source;
  if (Array.isArray(data)) return listRows(data);
  if (isTypedArray(data) || data instanceof ArrayHandle) {
    const source = data instanceof ArrayHandle ? data : withoutSubclass(data);
    return { kind: 'numbers', start: 0, length: source.length, source, load: () => source };
  }
  return streamRows((scope) => iteratorChunks(data as Iterable<unknown> | AsyncIterable<unknown>, scope));
}

/** Only the elements are read. A subclass would have to be listed, and `subarray` would call its constructor. */
function withoutSubclass(array: TypedArray): TypedArray {
  return isOfBuiltInClass(array) ? array : (viewLike(array) as TypedArray);
}

export function describeSource(source: Source): string {
  if (source.kind === 'range') return `the integers from ${source.from} up to ${source.to}`;
  const { data } = source;
  if (Array.isArray(data)) return `an array of length ${data.length}`;
  if (isTypedArray(data)) return `${data[Symbol.toStringTag]}(${data.length})`;
  if (data instanceof ArrayHandle) return `a device array, ${data.type}(${data.length})`;
  return `${Symbol.iterator in Object(data) ? 'an iterable' : 'an async iterable'}, read in growing chunks`;
}

async function* iteratorChunks(data: Iterable<unknown> | AsyncIterable<unknown>, scope: Scope): Chunks {
  const { feed } = feedOf(data);
  try {
    for (let size = 1; ;) {
      await scope.pause();
      const items = await unlessCanceled(Promise.resolve(feed.take(size)), scope.cancellation);
      if (items.length === 0) return;
      size = Math.min(2 * items.length, (yield items) ?? Infinity, LARGEST_READ);
    }
  } finally {
    await feed.close();
  }
}
