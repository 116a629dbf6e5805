import type { Span } from '../../shared/kernel/arrays.js';
import { isExposed } from '../../shared/kernel/travel/views.js';
import { SpanSet } from '../../shared/schedule/span-set.js';
import { copyBytes, isShared, mergeChanges } from './bytes.js';
import { plainBuffers, sharedBuffers } from './recycler.js';

/** Memory that stray code may still write to serves only the same array again, so that no other array is spoilt. */
const reserved = new WeakMap<object, WeakRef<SharedArrayBuffer>>();

/**
 * The workers' copy of the caller's memory, in shared memory. A third copy remembers what the two last agreed on, so
 * each side can be given just what the other changed, whoever else writes the caller's memory meanwhile.
 */
export class Mirror {
  readonly shared: SharedArrayBuffer;
  /** How many live loans use it. */
  users = 0;
  private readonly base: ArrayBuffer;
  private readonly filled = new SpanSet();

  /** Spans count the bytes of `original`. Only those that are pulled are ever touched. */
  constructor(
    readonly owner: object,
    private readonly original: Uint8Array,
  ) {
    const earlier = reserved.get(owner)?.deref();
    reserved.delete(owner);
    // Exactly as long, for bodies that make a view of their own, as in `new Uint32Array(pixels.buffer)`.
    this.shared = earlier?.byteLength === original.length ? earlier : sharedBuffers.take(original.length);
    // Workers are told of garbage ahead of time, since nobody sees a reserved buffer go.
    if (this.shared !== earlier && isExposed(owner)) sharedBuffers.droppedBytes += original.length;
    this.base = plainBuffers.takeAtLeast(original.length);
  }

  get length(): number {
    return this.original.length;
  }

  /** Brings the mirror up to date with the caller. */
  pull(bytes: Span): void {
    for (const part of this.filled.within(bytes)) {
      const { original, base, shared } = this.slices(part);
      mergeChanges(original, base, shared, true);
    }
    for (const part of this.filled.gaps(bytes)) {
      const { original, base, shared } = this.slices(part);
      base.set(original);
      copyBytes(base, shared);
    }
    this.filled.add(bytes);
  }

  /** Gives the caller what the workers wrote. */
  push(bytes: Span): void {
    const { original, base, shared } = this.slices(bytes);
    mergeChanges(shared, base, original, isShared(original.buffer));
  }

  free(): void {
    if (isExposed(this.owner)) reserved.set(this.owner, new WeakRef(this.shared));
    else sharedBuffers.give(this.shared);
    plainBuffers.give(this.base);
  }

  private slices({ from, to }: Span) {
    return {
      original: this.original.subarray(from, to),
      base: new Uint8Array(this.base, from, to - from),
      shared: new Uint8Array(this.shared, from, to - from),
    };
  }
}
