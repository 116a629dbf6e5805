import type { GpuContext } from '../context.js';
import { gpuCounters } from '../counters.js';
import type { PooledBuffer } from './buffer-pool.js';
import { mapForReading } from './map-for-reading.js';
import { wordsAround, type Region } from './region.js';

/** Bytes that can be read once their submission has finished, and until it is released. */
export type Reading = () => Uint8Array;

interface Parcel {
  readonly regions: Region[];
  size: number;
  buffer?: PooledBuffer;
  mapped?: ArrayBuffer;
}

/** Brings regions of several buffers to the host through as few mappings as will hold them: nearly always one. */
export class Readback {
  private readonly parcels: Parcel[] = [];

  constructor(private readonly context: GpuContext) {}

  add(region: Region): Reading {
    const words = wordsAround(region);
    let parcel = this.parcels.at(-1);
    if (!parcel || parcel.size + words.size > this.context.limits.bufferBytes) {
      this.parcels.push((parcel = { regions: [], size: 0 }));
    }
    const start = parcel.size + region.offset - words.offset;
    parcel.regions.push(words);
    parcel.size += words.size;
    return () => new Uint8Array(parcel.mapped!, start, region.size);
  }

  /** Records the copies, after everything else in the submission. */
  encode(copy: (source: Region, target: PooledBuffer, offset: number) => void): void {
    for (const parcel of this.parcels) {
      parcel.buffer = this.context.buffers.take('readback', parcel.size);
      let offset = 0;
      for (const region of parcel.regions) {
        copy(region, parcel.buffer, offset);
        offset += region.size;
      }
    }
  }

  async map(predictedMs: number): Promise<void> {
    for (const [at, parcel] of this.parcels.entries()) {
      const { handle, allocated } = parcel.buffer!;
      await allocated;
      if (parcel.buffer!.failed) return;
      await mapForReading(handle, parcel.size, at === 0 ? predictedMs : 0);
      parcel.mapped = handle.getMappedRange(0, parcel.size);
      gpuCounters.readbacks++;
    }
  }

  /** Destroying a device takes its mappings away at once, before it is known to be lost. */
  throwIfLost(): void {
    if (this.parcels.some(({ mapped, size }) => mapped?.byteLength !== size)) this.context.abandon('it was destroyed');
    this.context.throwIfLost();
  }

  release(): void {
    for (const { buffer, mapped } of this.parcels.splice(0)) {
      if (mapped?.byteLength) buffer!.handle.unmap();
      if (buffer) this.context.buffers.give(buffer);
    }
  }
}
