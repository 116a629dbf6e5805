import { gpuCounters } from '../counters.js';

// Node has no GPUBufferUsage global, so these are the standard's numbers.
const MAP_READ = 0x1;
const COPY_SRC = 0x4;
const COPY_DST = 0x8;
const UNIFORM = 0x40;
const STORAGE = 0x80;
const USAGES = { storage: STORAGE | COPY_SRC | COPY_DST, uniform: UNIFORM | COPY_DST, readback: MAP_READ | COPY_DST };

export const SMALLEST_BUFFER_BYTES = 4096;
/** Above this, sizes go up in eighths of a power of two, to waste less. */
const FINE_SIZES_FROM = 2 ** 20;
/** The most that idle buffers may hold. The longest idle go first. */
const IDLE_BYTES = 256 * 2 ** 20;
const IDLE_BUFFERS = 64;

export type BufferKind = keyof typeof USAGES;

export interface PooledBuffer {
  readonly id: number;
  readonly kind: BufferKind;
  readonly size: number;
  readonly handle: GPUBuffer;
  /** Settles once `failed` is known. */
  readonly allocated: Promise<void>;
  /** The GPU had no memory for it. WebGPU then ignores every command buffer that names it. */
  failed: boolean;
}

export const alignDown = (value: number, unit: number): number => Math.floor(value / unit) * unit;
export const alignUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

function sizeClass(bytes: number): number {
  const power = 2 ** Math.ceil(Math.log2(Math.max(bytes, SMALLEST_BUFFER_BYTES)));
  return power <= FINE_SIZES_FROM ? power : alignUp(bytes, power / 8);
}

/**
 * Lends buffers, with whatever they last held. The queue runs in order, so a buffer may be given back as soon as the
 * last commands that use it are submitted.
 */
export class BufferPool {
  private readonly live = new Set<PooledBuffer>();
  private readonly idle: PooledBuffer[] = [];
  private idleBytes = 0;
  private nextId = 0;
  private closed = false;

  constructor(
    private readonly device: GPUDevice,
    private readonly largest: number,
  ) {}

  take(kind: BufferKind, bytes: number): PooledBuffer {
    const size = Math.max(alignUp(bytes, 4), Math.min(sizeClass(bytes), this.largest));
    // The oldest match, so that a repeated job gets the same buffers and finds its bind group cached.
    let best: PooledBuffer | undefined;
    for (const buffer of this.idle) {
      if (buffer.kind === kind && buffer.size === size && !buffer.failed && (!best || buffer.id < best.id))
        best = buffer;
    }
    if (!best) return this.create(kind, size);
    this.idle.splice(this.idle.indexOf(best), 1);
    this.idleBytes -= size;
    return best;
  }

  give(buffer: PooledBuffer): void {
    if (this.closed || buffer.failed || buffer.size > IDLE_BYTES) return this.destroy(buffer);
    this.idle.push(buffer);
    this.idleBytes += buffer.size;
    while (this.idleBytes > IDLE_BYTES || this.idle.length > IDLE_BUFFERS) this.dropOldest();
  }

  close(): void {
    this.closed = true;
    this.trim();
    for (const buffer of this.live) this.destroy(buffer);
  }

  private trim(): void {
    while (this.idle.length > 0) this.dropOldest();
  }

  private dropOldest(): void {
    const buffer = this.idle.shift()!;
    this.idleBytes -= buffer.size;
    this.destroy(buffer);
  }

  private create(kind: BufferKind, size: number): PooledBuffer {
    this.device.pushErrorScope('out-of-memory');
    const handle = this.device.createBuffer({ size, usage: USAGES[kind] });
    const fail = (): void => {
      buffer.failed = true;
      this.trim();
    };
    const allocated = this.device.popErrorScope().then((error) => (error ? fail() : undefined), fail);
    const buffer: PooledBuffer = { id: this.nextId++, kind, size, handle, allocated, failed: false };
    this.live.add(buffer);
    gpuCounters.liveBuffers++;
    gpuCounters.liveBytes += size;
    return buffer;
  }

  private destroy(buffer: PooledBuffer): void {
    if (!this.live.delete(buffer)) return;
    buffer.handle.destroy();
    gpuCounters.liveBuffers--;
    gpuCounters.liveBytes -= buffer.size;
  }
}
