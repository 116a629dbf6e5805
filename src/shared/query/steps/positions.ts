import { Reader, reading } from '../run/reader.js';
import type { Pass } from '../run/pass.js';
import {
  type Chunks,
  chunksOf,
  gather,
  LARGEST_CHUNK,
  listRows,
  openIndexed,
  type Rows,
  sliceRows,
  streamRows,
} from '../run/rows.js';
import type { Scope } from '../run/scope.js';

// The steps that only move elements about. They run on the calling thread, where the caller's own objects are.

export function take(rows: Rows, count: number): Rows {
  if (count === Infinity) return rows;
  if (rows.kind !== 'stream') return sliceRows(rows, 0, count);
  return streamRows((scope) =>
    reading(rows, scope, async function* (reader) {
      for (let left = count, wanted = Infinity; left > 0;) {
        const chunk = await reader.take(Math.min(left, wanted));
        if (chunk.length === 0) return;
        left -= chunk.length;
        wanted = (yield chunk) ?? Infinity;
      }
    }),
  );
}

export function drop(rows: Rows, count: number): Rows {
  if (rows.kind !== 'stream') return sliceRows(rows, count, Infinity);
  return streamRows((scope) =>
    reading(rows, scope, async function* (reader) {
      for (let left = count, dropped; left > 0; left -= dropped) {
        dropped = (await reader.take(left)).length;
        if (dropped === 0) return;
      }
      yield* reader.rest();
    }),
  );
}

/** `counter` counts the leading elements that pass. Windows double, so it tests at most twice as many as it must. */
export function dropWhile(rows: Rows, counter: Pass): Rows {
  return streamRows((scope) =>
    reading(rows, scope, async function* (reader) {
      for (let size = 1, window; (window = await reader.take(size)).length > 0; size *= 2) {
        let dropped = 0;
        for await (const { count } of counter.outputs(listRows(window), scope)) dropped += count;
        if (dropped === window.length) continue;
        yield window.slice(dropped);
        break;
      }
      yield* reader.rest();
    }),
  );
}

export function concat(first: Rows, second: Rows): Rows {
  return streamRows(async function* (scope) {
    yield* chunksOf(first, scope);
    yield* chunksOf(second, scope);
  });
}

export function reverse(rows: Rows): Rows {
  return streamRows(async function* (scope) {
    const { length, slice } = await openIndexed(
      rows.kind === 'stream' ? listRows(await gather(rows, scope)) : rows,
      scope,
    );
    for (let to = length; to > 0; to -= LARGEST_CHUNK) {
      await scope.pause();
      yield slice(Math.max(0, to - LARGEST_CHUNK), to).reverse();
    }
  });
}

export function batch(rows: Rows, size: number): Rows {
  return streamRows(async function* (scope) {
    let open: unknown[] = [];
    for await (const chunk of chunksOf(rows, scope)) {
      const full: unknown[][] = [];
      for (let at = 0; at < chunk.length;) {
        if (open.length === 0) open = chunk.slice(at, (at += size));
        else open.push(chunk[at++]);
        if (open.length < size) continue;
        full.push(open);
        open = [];
      }
      yield full;
    }
    if (open.length > 0) yield [open];
  });
}

/** Pairs of elements, as long as the shorter side. */
export function zip(left: Rows, right: Rows): Rows {
  return streamRows((scope) => reading(left, scope, (lefts) => pairs(lefts, right, scope)));
}

function pairs(lefts: Reader, right: Rows, scope: Scope): Chunks {
  return reading(right, scope, async function* (rights) {
    for (let wanted = 1, firsts; (firsts = await lefts.take(Math.min(wanted, LARGEST_CHUNK))).length > 0;) {
      for (let paired = 0; paired < firsts.length;) {
        const seconds = await rights.take(firsts.length - paired);
        if (seconds.length === 0) return;
        const chunk = new Array<unknown>(seconds.length);
        for (let i = 0; i < seconds.length; i++) chunk[i] = [firsts[paired++], seconds[i]];
        wanted = (yield chunk) ?? Infinity;
      }
    }
  });
}
