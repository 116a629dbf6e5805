import { ArrayHandle, type Span } from '../../shared/kernel/arrays.js';
import type { LentArray } from '../../shared/kernel/travel/parcel.js';
import { viewLike } from '../../shared/kernel/travel/views.js';
import type { ResidentArray } from '../../shared/schedule/resident-array.js';
import { SpanSet } from '../../shared/schedule/span-set.js';
import {
  assertAttached,
  assertIntact,
  bytesOf,
  copyBytes,
  HAS_SHARED_MEMORY,
  isShared,
  mergeChanges,
} from './bytes.js';
import { Mirror } from './mirror.js';
import { sharedBuffers } from './recycler.js';

/** Arrays lent to JavaScript on the workers. */
export interface Loan {
  /**
   * One for each array, to be posted. Views that overlap in the caller's memory overlap here too. Unless it is the
   * caller's own shared memory, what they show is reused after `release`.
   */
  readonly views: readonly ArrayBufferView[];
  /** Gives the caller what has been written so far. */
  sync(): void;
  /** Without shared memory: gives the caller what has changed in the views that a worker posted back. */
  absorb(returned: readonly ArrayBufferView[]): void;
  /** Syncs for the last time. Throws, after tidying up, if the caller has detached or shrunk an array. */
  release(): void;
}

/** Where an array lies in the memory that owns it: an ArrayBuffer, or a device array's part of the heap. */
interface Place extends Span {
  readonly view: ArrayBufferView;
  readonly owner: object;
  readonly memory: Uint8Array;
}

const EVERYTHING: Span = { from: 0, to: Infinity };

/** The largest element. A copy that starts at a multiple of it keeps every view aligned. */
const ALIGNMENT = 8;

const mirrors = new WeakMap<object, Mirror>();

export function hostView(array: LentArray): ArrayBufferView {
  return array instanceof ArrayHandle ? (array as ResidentArray).host : array;
}

function placeOf(array: LentArray): Place {
  const view = hostView(array);
  assertAttached(view);
  if (view !== array) return { view, owner: array, memory: bytesOf(view), from: 0, to: view.byteLength };
  const { buffer, byteOffset, byteLength } = view;
  return {
    view,
    owner: buffer,
    memory: new Uint8Array(buffer, 0, buffer.byteLength),
    from: byteOffset,
    to: byteOffset + byteLength,
  };
}

function mirrorOf({ owner, memory }: Place): Mirror {
  let mirror = mirrors.get(owner);
  // A resizable buffer may no longer match its mirror.
  if (!mirror || mirror.length !== memory.length) mirrors.set(owner, (mirror = new Mirror(owner, memory)));
  return mirror;
}

class SharedLoan implements Loan {
  readonly views: ArrayBufferView[] = [];
  private readonly parts = new Map<Mirror, SpanSet>();

  private readonly snapshots: SharedArrayBuffer[] = [];

  constructor(
    private readonly places: readonly Place[],
    readOnly: readonly boolean[] | undefined,
  ) {
    const written = new Set(places.filter((_, at) => !readOnly?.[at]).map(({ owner }) => owner));
    places.forEach((place) => {
      const mirrored = place.owner !== place.view.buffer || !isShared(place.view.buffer);
      if (!mirrored) this.views.push(place.view);
      else this.views.push(written.has(place.owner) ? this.borrow(place) : this.snapshot(place));
    });
    for (const [mirror, bytes] of this.parts) {
      mirror.users++;
      for (const span of bytes.within(EVERYTHING)) mirror.pull(span);
    }
  }

  sync(): void {
    for (const [mirror, bytes] of this.parts) {
      if (mirror.length > 0) for (const span of bytes.within(EVERYTHING)) mirror.push(span);
    }
  }

  absorb(): void {}

  release(): void {
    this.sync();
    for (const mirror of this.parts.keys()) {
      if (--mirror.users > 0) continue;
      if (mirrors.get(mirror.owner) === mirror) mirrors.delete(mirror.owner);
      mirror.free();
    }
    this.parts.clear();
    for (const snapshot of this.snapshots.splice(0)) sharedBuffers.give(snapshot);
    for (const { view, from, to } of this.places) assertIntact(view, to - from);
  }

  private snapshot({ view, from }: Place): ArrayBufferView {
    const offset = from % ALIGNMENT;
    const shared = sharedBuffers.takeAtLeast(offset + view.byteLength);
    this.snapshots.push(shared);
    const copy = viewLike(view, shared, offset);
    copyBytes(bytesOf(view), bytesOf(copy));
    return copy;
  }

  private borrow(place: Place): ArrayBufferView {
    const mirror = mirrorOf(place);
    if (!this.parts.has(mirror)) this.parts.set(mirror, new SpanSet());
    this.parts.get(mirror)!.add(place);
    return viewLike(place.view, mirror.shared, place.from);
  }
}

/** Posting clones the views, so the ones kept here remember what the worker started from. */
class CopiedLoan implements Loan {
  readonly views: ArrayBufferView[];

  constructor(private readonly places: readonly Place[]) {
    const copies = new Map<object, { from: number; buffer: ArrayBuffer }>();
    const hulls = new Map<object, Place>();
    for (const place of places) {
      const { from, to } = hulls.get(place.owner) ?? place;
      hulls.set(place.owner, { ...place, from: Math.min(from, place.from), to: Math.max(to, place.to) });
    }
    for (const { owner, memory, from: first, to } of hulls.values()) {
      const from = first - (first % ALIGNMENT);
      copies.set(owner, { from, buffer: memory.slice(from, to).buffer });
    }
    this.views = places.map(({ view, owner, from }) => {
      const copy = copies.get(owner)!;
      return viewLike(view, copy.buffer, from - copy.from);
    });
  }

  sync(): void {}

  absorb(returned: readonly ArrayBufferView[]): void {
    this.places.forEach(({ memory, from, to }, at) => {
      if (memory.length === 0) return;
      mergeChanges(bytesOf(returned[at]), bytesOf(this.views[at]), memory.subarray(from, to), false);
    });
  }

  release(): void {
    for (const { view, from, to } of this.places) assertIntact(view, to - from);
  }
}

/**
 * A device array must be current on the host. It is copied like any other, so that no function sees the heap. Arrays
 * marked in `readOnly` are sure not to be written, and cost one copy in place of two and a comparison.
 */
export function lend(
  arrays: readonly LentArray[],
  sharedMemory = HAS_SHARED_MEMORY,
  readOnly?: readonly boolean[],
): Loan {
  const places = arrays.map(placeOf);
  return sharedMemory ? new SharedLoan(places, readOnly) : new CopiedLoan(places);
}
