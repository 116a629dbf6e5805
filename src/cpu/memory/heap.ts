import { ARRAY_TYPES, bytesPerElement, viewOf } from '../../shared/kernel/arrays.js';
import type { HostAllocator } from '../../shared/schedule/resident-array.js';
import { MAXIMUM_PAGES, MEMORY_MARGIN } from '../wasm/abi.js';
import { HAS_SHARED_MEMORY } from './bytes.js';
import { FreeList } from './free-list.js';
import { unrefTimer } from './recycler.js';

const PAGE_BYTES = 65536;
const INITIAL_PAGES = 32;

/** A cache line, so that two threads never write the same one through different allocations. */
const ALIGNMENT = 64;

/** A Wasm memory cannot shrink. One that has grown past this is replaced once it has been empty for a while. */
const LARGE_BYTES = 128 * 2 ** 20;
const IDLE_MS = 3000;

const padded = (bytes: number): number => Math.ceil(Math.max(1, bytes) / ALIGNMENT) * ALIGNMENT;
const mebibytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20)} MiB`;

let current: Heap | undefined;
let heapsMade = 0;
const retirementListeners = new Set<(heap: Heap) => void>();

/** The memory that kernels run in. Only the thread that made it allocates. */
export class Heap {
  readonly id = ++heapsMade;
  readonly memory = new WebAssembly.Memory(
    HAS_SHARED_MEMORY ? { initial: INITIAL_PAGES, maximum: MAXIMUM_PAGES, shared: true } : { initial: INITIAL_PAGES },
  );
  /** Changes when the memory grows, which detaches the old one unless it is shared. */
  buffer: ArrayBufferLike = this.memory.buffer;
  usedBytes = 0;
  /** Nothing from here on has ever been handed out. */
  untouchedFrom = MEMORY_MARGIN;
  private readonly gaps = new FreeList(MEMORY_MARGIN, MAXIMUM_PAGES * PAGE_BYTES - MEMORY_MARGIN);
  private size = INITIAL_PAGES * PAGE_BYTES;
  private idleTimer: ReturnType<typeof setTimeout> | undefined;
  private usedSinceTimer = false;

  /** Returns the address of memory with any contents. */
  allocate(bytes: number): number {
    const size = padded(bytes);
    const address = this.gaps.take(size);
    if (address === undefined) throw this.exhausted(bytes);
    if (address + size + MEMORY_MARGIN > this.size) this.grow(address, size);
    this.usedBytes += size;
    this.untouchedFrom = Math.max(this.untouchedFrom, address + size);
    return address;
  }

  free(address: number, bytes: number): void {
    const size = padded(bytes);
    this.gaps.give(address, size);
    this.usedBytes -= size;
    this.usedSinceTimer = true;
    if (this.usedBytes === 0 && this.size > LARGE_BYTES && !this.idleTimer) this.retireWhenIdle();
  }

  private grow(address: number, size: number): void {
    const needed = Math.ceil((address + size + MEMORY_MARGIN) / PAGE_BYTES);
    const pages = this.size / PAGE_BYTES;
    try {
      // Growing interrupts every thread that has the memory, so it takes a quarter more at the least.
      this.memory.grow(Math.min(MAXIMUM_PAGES, Math.max(needed, Math.ceil(pages * 1.25))) - pages);
    } catch (cause) {
      this.gaps.give(address, size);
      throw this.exhausted(size, cause);
    }
    this.buffer = this.memory.buffer;
    this.size = this.buffer.byteLength;
  }

  private exhausted(bytes: number, cause?: unknown): RangeError {
    return new RangeError(
      `The WebAssembly heap has no room for ${mebibytes(bytes)} more, with ${mebibytes(this.usedBytes)} in use. It holds ` +
        'at most 4 GiB: all device arrays, and the arrays that running kernels index freely. Dispose of device ' +
        'arrays that are no longer needed, or work on the data in parts.',
      cause === undefined ? undefined : { cause },
    );
  }

  private retireWhenIdle(): void {
    this.usedSinceTimer = false;
    this.idleTimer = setTimeout(() => {
      this.idleTimer = undefined;
      if (this.usedBytes > 0 || current !== this) return;
      if (this.usedSinceTimer) return this.retireWhenIdle();
      current = undefined;
      for (const listener of retirementListeners) listener(this);
    }, IDLE_MS);
    unrefTimer(this.idleTimer);
  }
}

/** One for the whole process, since device arrays belong to no runtime. Allocate from it before the next await. */
export function currentHeap(): Heap {
  return (current ??= new Heap());
}

/** Tells when a heap has been given up, for those who keep it alive. Returns a function that ends the subscription. */
export function onHeapRetired(listener: (heap: Heap) => void): () => void {
  retirementListeners.add(listener);
  return () => void retirementListeners.delete(listener);
}

const heapViews = new WeakSet<ArrayBufferView>();

/** Whether kernels can use this view of a device array in place, at its `byteOffset`. */
export function isInHeap(view: ArrayBufferView): boolean {
  return heapViews.has(view);
}

export const allocateHost: HostAllocator = (type, length) => {
  // A view of a heap that is not shared would be detached when it grows.
  if (!HAS_SHARED_MEMORY) return { view: new ARRAY_TYPES[type](length), free() {} };
  const heap = currentHeap();
  const bytes = length * bytesPerElement(type);
  const { untouchedFrom } = heap;
  const address = heap.allocate(bytes);
  const dirtyBytes = Math.min(padded(bytes), untouchedFrom - address);
  if (dirtyBytes > 0) new Float64Array(heap.buffer, address, dirtyBytes / 8).fill(0);
  const view = viewOf(type, heap.buffer, address, length);
  heapViews.add(view);
  return {
    view,
    free() {
      if (heapViews.delete(view)) heap.free(address, bytes);
    },
  };
};
