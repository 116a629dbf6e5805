/** How long spare buffers are kept after the last one came back. */
const KEEP_MS = 10_000;

const SMALLEST_BYTES = 256;

/** Above this, sizes go up in even steps instead of doubling, so as to stay within what an engine can allocate. */
const DOUBLING_ENDS_AT = 2 ** 28;

export function unrefTimer(timer: ReturnType<typeof setTimeout>): void {
  (timer as { unref?(): void }).unref?.();
}

/**
 * Reuses buffers. Fresh memory costs a page fault for every 4 KiB, and a shared buffer is freed only once every thread
 * that saw it has collected garbage, which its size does nothing to hasten.
 */
export class Recycler<Memory extends ArrayBufferLike> {
  private readonly spare = new Map<number, Memory[]>();
  private sweeping = false;
  private usedSinceSweep = false;

  constructor(private readonly create: (bytes: number) => Memory) {}

  /** At least `bytes` long, with any contents. Pages that are never touched cost nothing. */
  take(bytes: number): Memory {
    const size =
      bytes > DOUBLING_ENDS_AT
        ? Math.ceil(bytes / DOUBLING_ENDS_AT) * DOUBLING_ENDS_AT
        : 2 ** (32 - Math.clz32(Math.max(bytes, SMALLEST_BYTES) - 1));
    return this.spare.get(size)?.pop() ?? this.create(size);
  }

  give(buffer: Memory): void {
    const list = this.spare.get(buffer.byteLength);
    if (list) list.push(buffer);
    else this.spare.set(buffer.byteLength, [buffer]);
    this.usedSinceSweep = true;
    if (!this.sweeping) this.sweep();
  }

  private sweep(): void {
    this.sweeping = this.usedSinceSweep;
    this.usedSinceSweep = false;
    if (this.sweeping) unrefTimer(setTimeout(() => this.sweep(), KEEP_MS));
    else this.spare.clear();
  }
}

export const plainBuffers = new Recycler((bytes) => new ArrayBuffer(bytes));
export const sharedBuffers = new Recycler((bytes) => new SharedArrayBuffer(bytes));
