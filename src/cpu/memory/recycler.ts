/** How long spare buffers are kept after the last one came back. */
const KEEP_MS = 10_000;

/** When no spare buffer fits, the oldest sizes are dropped down to these, or to a few times the size wanted. */
const SPARE_BYTES = 32 * 2 ** 20;
const SPARE_SIZES = 64;
const SPARE_MULTIPLE = 4;

const SMALLEST_BYTES = 256;

/** Above this, sizes go up in even steps instead of doubling, so as to stay within what an engine can allocate. */
const DOUBLING_ENDS_AT = 2 ** 28;

export function unrefTimer(timer: ReturnType<typeof setTimeout>): void {
  (timer as { unref?(): void }).unref?.();
}

/** One of few sizes, so that a spare buffer is likely to fit. Pages that are never touched cost nothing. */
function roundedUp(bytes: number): number {
  if (bytes > DOUBLING_ENDS_AT) return Math.ceil(bytes / DOUBLING_ENDS_AT) * DOUBLING_ENDS_AT;
  return 2 ** (32 - Math.clz32(Math.max(bytes, SMALLEST_BYTES) - 1));
}

/** Reuses buffers, since fresh memory costs a page fault for every 4 KiB. They come with any contents. */
export class Recycler<Memory extends ArrayBufferLike> {
  /** All that has ever been left to the garbage collector. */
  droppedBytes = 0;
  /** By size, the most recently returned last. */
  private readonly spare = new Map<number, Memory[]>();
  private spareBytes = 0;
  private sweeping = false;
  private usedSinceSweep = false;

  constructor(private readonly create: (bytes: number) => Memory) {}

  takeAtLeast(bytes: number): Memory {
    return this.take(roundedUp(bytes));
  }

  take(bytes: number): Memory {
    const buffer = this.spare.get(bytes)?.pop();
    if (buffer) this.spareBytes -= bytes;
    else this.dropDownTo(Math.max(SPARE_BYTES, SPARE_MULTIPLE * bytes), SPARE_SIZES);
    return buffer ?? this.create(bytes);
  }

  give(buffer: Memory): void {
    const bytes = buffer.byteLength;
    const list = this.spare.get(bytes) ?? [];
    list.push(buffer);
    this.spare.delete(bytes);
    this.spare.set(bytes, list);
    this.spareBytes += bytes;
    this.usedSinceSweep = true;
    if (!this.sweeping) this.sweep();
  }

  private dropDownTo(bytes: number, sizes: number): void {
    for (const [size, list] of this.spare) {
      if (this.spareBytes <= bytes && this.spare.size <= sizes) return;
      this.spare.delete(size);
      this.spareBytes -= size * list.length;
      this.droppedBytes += size * list.length;
    }
  }

  private sweep(): void {
    this.sweeping = this.usedSinceSweep;
    this.usedSinceSweep = false;
    if (this.sweeping) unrefTimer(setTimeout(() => this.sweep(), KEEP_MS));
    else this.dropDownTo(0, 0);
  }
}

// A shared buffer is freed only once every thread that saw it has collected garbage, and engines leave its size out
// when they decide to collect. Ballast is a plain buffer that they do count. It is never touched, so it uses no memory.
const ballast = new WeakMap<object, ArrayBuffer>();

/** Enough to start a collection by itself. */
const MOST_BALLAST_BYTES = 128 * 2 ** 20;

/** Makes this thread count so many more bytes for as long as `owner` lives. */
export function addBallast(owner: object, bytes: number): void {
  ballast.set(owner, new ArrayBuffer(Math.min(bytes, MOST_BALLAST_BYTES)));
}

export const plainBuffers = new Recycler((bytes) => new ArrayBuffer(bytes));

export const sharedBuffers = new Recycler((bytes) => {
  const buffer = new SharedArrayBuffer(bytes);
  addBallast(buffer, bytes);
  return buffer;
});
