import { ARRAY_TYPES, bytesPerElement, type Span, type TypedArray } from '../../shared/kernel/arrays.js';
import type { Replica, ResidentArray } from '../../shared/schedule/resident-array.js';
import type { GpuContext } from '../context.js';
import { gpuCounters } from '../counters.js';
import { Submission, submit } from '../submission.js';
import type { PooledBuffer } from './buffer-pool.js';
import { copyBytes } from './copy-bytes.js';
import type { Reading } from './readback.js';
import { regionOf, type Home } from './region.js';

export const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

/** A device array's buffer on one GPU. */
export class GpuReplica implements Replica, Home {
  readonly buffer: PooledBuffer;
  readonly firstCell = 0;
  readonly cellBytes: number;
  /** Weak, so that a dropped array can be collected, which frees this. */
  readonly array: WeakRef<ResidentArray>;
  private readonly type;
  private readonly length: number;
  private broken = false;

  constructor(
    private readonly context: GpuContext,
    array: ResidentArray,
    private readonly registry: Set<GpuReplica>,
  ) {
    this.type = array.type;
    this.length = array.length;
    this.array = new WeakRef(array);
    this.cellBytes = bytesPerElement(array.type);
    this.buffer = context.buffers.take('storage', array.length * this.cellBytes);
    registry.add(this);
  }

  get lost(): boolean {
    return this.broken || this.buffer.failed || this.context.lost;
  }

  upload(offset: number, data: TypedArray): void {
    const target = regionOf(this, { from: offset, to: offset + data.length });
    const skew = target.offset % 4;
    const endsCleanly = target.size % 4 === 0 || offset + data.length === this.length;
    gpuCounters.uploadedBytes += target.size;
    this.change((submission) => {
      if (skew === 0 && endsCleanly) return submission.write(this.buffer, target.offset, data);
      const skewed = new Uint8Array(skew + target.size);
      skewed.set(bytesOf(data), skew);
      const buffer = submission.scratch('storage', skewed.length);
      submission.write(buffer, 0, skewed);
      copyBytes(submission, { buffer, offset: skew, size: target.size }, this.buffer, target.offset);
    });
  }

  /** Changes the contents without waiting. If the GPU refuses, the replica is lost. */
  change(record: (submission: Submission) => void): void {
    submit(this.context, record).catch(() => (this.broken = true));
  }

  async download(cells: Span): Promise<TypedArray> {
    const data = new ARRAY_TYPES[this.type](cells.to - cells.from);
    if (data.length === 0) return data;
    const submission = new Submission(this.context);
    try {
      let reading!: Reading;
      await submission.run(() => (reading = submission.read(regionOf(this, cells))));
      submission.throwIfLost();
      bytesOf(data).set(reading());
      gpuCounters.downloadedBytes += data.byteLength;
      return data;
    } finally {
      submission.release();
    }
  }

  free(): void {
    if (this.registry.delete(this)) this.context.buffers.give(this.buffer);
  }
}
