import type { Span } from '../../shared/kernel/arrays.js';
import { alignDown, alignUp, type PooledBuffer } from './buffer-pool.js';

/** Bytes of a buffer. */
export interface Region {
  readonly buffer: PooledBuffer;
  readonly offset: number;
  readonly size: number;
}

/** A buffer that holds cells of an array, from `firstCell` on. */
export interface Home {
  readonly buffer: PooledBuffer;
  readonly firstCell: number;
  readonly cellBytes: number;
}

export function regionOf({ buffer, firstCell, cellBytes }: Home, { from, to }: Span): Region {
  if (from === to) return { buffer, offset: 0, size: 0 };
  return { buffer, offset: (from - firstCell) * cellBytes, size: (to - from) * cellBytes };
}

/** The whole words that hold a region. */
export function wordsAround({ buffer, offset, size }: Region): Region {
  const first = alignDown(offset, 4);
  return { buffer, offset: first, size: size === 0 ? 0 : alignUp(offset + size, 4) - first };
}
