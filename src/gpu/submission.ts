import { DeviceLostError } from '../shared/errors/index.js';
import type { GpuContext } from './context.js';
import { gpuCounters } from './counters.js';
import { alignDown, type BufferKind, type PooledBuffer } from './memory/buffer-pool.js';
import { Readback, type Reading } from './memory/readback.js';
import type { Region } from './memory/region.js';
import type { Pipeline } from './pipelines.js';

/** How much shared memory is copied aside at a time on its way to the GPU. */
const COPY_BYTES = 2 ** 22;
/** The most workgroups along one axis of a dispatch, on every device. */
const AXIS_GROUPS = 65535;

/** How many workgroups wide a dispatch is. Its last row may run past the count that was asked for. */
export const gridWidth = (groups: number): number => Math.ceil(groups / Math.ceil(groups / AXIS_GROUPS));

/** One trip to the GPU: uploads, then commands, then readbacks. Its errors never reach the console or the user raw. */
export class Submission {
  /** The GPU ran none of the commands. */
  refused = false;
  private encoder: GPUCommandEncoder | undefined;
  private readonly readback: Readback;
  private readonly borrowed: PooledBuffer[] = [];
  private readonly used = new Set<PooledBuffer>();

  constructor(readonly context: GpuContext) {
    this.readback = new Readback(context);
  }

  /**
   * Sends what `record` asks for, before returning. Resolves once the readings can be read, or with none once the
   * commands are accepted. Rejects with a `DeviceLostError`. Call `release` either way.
   */
  async run(record: () => void, predictedMs = 0): Promise<void> {
    const { context } = this;
    context.throwIfLost();
    context.device.pushErrorScope('validation');
    let verdict: Promise<GPUError | null>;
    try {
      record();
      this.send();
    } catch (error) {
      this.refused = true;
      throw error;
    } finally {
      verdict = context.device.popErrorScope().catch(() => null);
      for (const buffer of this.borrowed.splice(0)) context.buffers.give(buffer);
    }
    const [mapping] = await Promise.allSettled([this.readback.map(predictedMs)]);
    const invalid = await verdict;
    context.throwIfLost();
    if (invalid) throw await this.refusal(invalid);
    if (mapping.status === 'rejected') context.abandon('it stopped answering');
    this.throwIfLost();
  }

  /** Call it before using a reading, in the same turn. */
  throwIfLost(): void {
    this.readback.throwIfLost();
  }

  release(): void {
    this.readback.release();
  }

  /** A buffer for this submission alone. */
  scratch(kind: BufferKind, bytes: number): PooledBuffer {
    const buffer = this.context.buffers.take(kind, bytes);
    this.giveBackAfter(buffer);
    return buffer;
  }

  giveBackAfter(buffer: PooledBuffer): void {
    this.borrowed.push(buffer);
  }

  /** Takes effect before every command. `offset` is a whole word, and a last part of a word is padded with zeros. */
  write(buffer: PooledBuffer, offset: number, data: ArrayBufferView): void {
    const { queue } = this.context.device;
    const handle = this.use(buffer);
    const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
    const whole = alignDown(bytes.length, 4);
    // Dawn crashes on a view of shared memory, and browsers refuse one of a resizable buffer.
    const isPlain = data.buffer instanceof ArrayBuffer && !(data.buffer as { resizable?: boolean }).resizable;
    if (isPlain && whole > 0) queue.writeBuffer(handle, offset, data.buffer, data.byteOffset, whole);
    for (let at = isPlain ? whole : 0; at < bytes.length; at += COPY_BYTES) {
      const part = bytes.subarray(at, at + COPY_BYTES);
      const copy = new Uint32Array(Math.ceil(part.length / 4));
      new Uint8Array(copy.buffer).set(part);
      queue.writeBuffer(handle, offset + at, copy.buffer);
    }
  }

  uniform(words: Uint32Array): Region {
    const buffer = this.scratch('uniform', words.byteLength);
    this.write(buffer, 0, words);
    return { buffer, offset: 0, size: buffer.size };
  }

  clear({ buffer, offset, size }: Region): void {
    this.commands.clearBuffer(this.use(buffer), offset, size);
  }

  /** Copies whole words. */
  copy({ buffer, offset, size }: Region, target: PooledBuffer, targetOffset: number): void {
    if (size > 0) this.commands.copyBufferToBuffer(this.use(buffer), offset, this.use(target), targetOffset, size);
  }

  dispatch(pipeline: Pipeline, regions: readonly Region[], groups: number): void {
    for (const { buffer } of regions) this.use(buffer);
    const pass = this.commands.beginComputePass();
    pass.setPipeline(pipeline.handle);
    pass.setBindGroup(0, this.context.pipelines.bindGroup(pipeline, regions));
    const width = gridWidth(groups);
    pass.dispatchWorkgroups(width, Math.ceil(groups / width));
    pass.end();
  }

  /** The region as all the commands leave it. It may start and end inside a word, and is not empty. */
  read(region: Region): Reading {
    return this.readback.add(region);
  }

  private get commands(): GPUCommandEncoder {
    return (this.encoder ??= this.context.device.createCommandEncoder());
  }

  private use(buffer: PooledBuffer): GPUBuffer {
    this.used.add(buffer);
    return buffer.handle;
  }

  private send(): void {
    this.readback.encode((source, target, offset) => this.copy(source, target, offset));
    if (!this.encoder) return;
    this.context.device.queue.submit([this.encoder.finish()]);
    gpuCounters.submits++;
  }

  private async refusal(cause: GPUError): Promise<DeviceLostError> {
    this.refused = true;
    await Promise.all([...this.used].map(({ allocated }) => allocated));
    const failed = [...this.used].find((buffer) => buffer.failed);
    const message = failed
      ? `The GPU ran out of memory for a buffer of ${failed.size} bytes. Dispose of device arrays that are no longer needed`
      : "The GPU's driver refused the work. Update the driver";
    return new DeviceLostError(`${message}, or use backend: 'auto' or 'cpu'.`, { cause });
  }
}

/** Sends commands that read nothing back. */
export function submit(context: GpuContext, record: (submission: Submission) => void): Promise<void> {
  const submission = new Submission(context);
  return submission.run(() => record(submission));
}
