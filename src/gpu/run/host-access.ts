import { viewOf, type Span } from '../../shared/kernel/arrays.js';
import { cellsOf } from '../../shared/kernel/launch.js';
import type { JobArray, KernelJob } from '../../shared/schedule/job.js';
import type { GpuContext } from '../context.js';
import { gpuCounters } from '../counters.js';
import type { ArrayNeed } from '../launch/bindings.js';
import { alignDown } from '../memory/buffer-pool.js';
import type { Reading } from '../memory/readback.js';
import { regionOf, type Home } from '../memory/region.js';
import { bytesOf } from '../memory/replica.js';
import type { Submission } from '../submission.js';
import type { ArrayAccess, PendingWrite, TransferMeter } from './array-access.js';

const BITS_VIEWS = { 1: 'Uint8Array', 2: 'Uint16Array', 4: 'Int32Array' } as const;

/** Compares bits, so that a NaN that stayed is no change, and 0 becoming -0 is one. */
function copyChanged(target: Uint8Array, before: Uint8Array, after: Uint8Array, cellBytes: number): void {
  const [into, old, fresh] = [target, before, after].map(({ buffer, byteOffset, length }) =>
    viewOf(BITS_VIEWS[cellBytes as keyof typeof BITS_VIEWS], buffer, byteOffset, length / cellBytes),
  );
  for (let cell = 0; cell < into.length; cell++) if (fresh[cell] !== old[cell]) into[cell] = fresh[cell];
}

/** One of the caller's own typed arrays. The GPU works on a copy, so the array is unchanged until a commit. */
export class HostAccess implements ArrayAccess {
  private readonly array: JobArray;
  private readonly length: number;
  private forWholeJob: Home | undefined;

  constructor(
    private readonly context: GpuContext,
    private readonly job: KernelJob,
    private readonly need: ArrayNeed,
    private readonly meter: TransferMeter,
  ) {
    this.array = job.arrays[need.array];
    this.length = job.shape.lengths[need.array];
  }

  prepare(): undefined {
    this.verify();
  }

  read(submission: Submission, steps: Span): Home {
    if (this.forWholeJob) return this.forWholeJob;
    const cells = this.cellsOf(this.need.slides ? steps : this.job.steps);
    const home = this.allocate(cells);
    if (this.need.slides) submission.giveBackAfter(home.buffer);
    else this.forWholeJob = home;
    this.upload(submission, home, cells);
    return home;
  }

  write(submission: Submission, steps: Span): PendingWrite {
    const { use } = this.array;
    const cells = this.cellsOf(steps);
    const home = this.allocate(cells);
    const ownsEveryCell = use.writesEveryCell && this.job.plan.unsplittable === undefined;
    const keepsOld = use.reads || !ownsEveryCell;
    if (keepsOld) this.upload(submission, home, cells);
    // Another task may start to share the array at any time, and only this tells its writes from the GPU's.
    const before = ownsEveryCell ? undefined : this.bytesAt(cells).slice();
    let reading: Reading | undefined;
    let collected = false;
    return {
      home,
      collect: (last) => {
        if (cells.to > cells.from) reading = last.read(regionOf(home, cells));
        last.giveBackAfter(home.buffer);
        collected = true;
      },
      verify: () => this.verify(),
      commit: (sound) => {
        // After a fault, the steps that did not finish do not own their cells.
        const taken = ownsEveryCell ? this.cellsOf(sound) : cells;
        if (!reading || (ownsEveryCell && sound.from === sound.to)) return;
        const { offset, size } = regionOf({ ...home, firstCell: cells.from }, taken);
        this.download(this.bytesAt(taken), before, reading().subarray(offset, offset + size));
      },
      abort: () => void (collected || this.context.buffers.give(home.buffer)),
    };
  }

  verify(): void {
    if ((this.array.data as ArrayBufferView).byteLength >= this.length * this.need.cellBytes) return;
    const { name } = this.job.plan.program.arrays[this.need.array];
    throw new TypeError(
      `The array '${name}' was transferred or shrunk while it was lent. Leave it until the task ends.`,
    );
  }

  close(): void {
    if (this.forWholeJob) this.context.buffers.give(this.forWholeJob.buffer);
    this.forWholeJob = undefined;
  }

  private cellsOf(steps: Span): Span {
    return cellsOf(this.array.use.window, steps, this.length);
  }

  private bytesAt({ from, to }: Span): Uint8Array {
    const { cellBytes } = this.need;
    return bytesOf(this.array.data as ArrayBufferView).subarray(from * cellBytes, to * cellBytes);
  }

  private allocate(cells: Span): Home {
    const { cellBytes, slides } = this.need;
    const { from, to } = slides ? cells : this.need.cells;
    return { buffer: this.context.buffers.take('storage', (to - from) * cellBytes), firstCell: from, cellBytes };
  }

  private upload(submission: Submission, home: Home, { from, to }: Span): void {
    if (from === to) return;
    const cells = { from: home.firstCell + alignDown(from - home.firstCell, 4 / home.cellBytes), to };
    const { offset, size } = regionOf(home, cells);
    gpuCounters.uploadedBytes += size;
    this.meter.time('upload', size, () => submission.write(home.buffer, offset, this.bytesAt(cells)));
  }

  private download(target: Uint8Array, before: Uint8Array | undefined, after: Uint8Array): void {
    gpuCounters.downloadedBytes += after.length;
    this.meter.time('download', after.length, () => {
      if (before && this.array.contended) copyChanged(target, before, after, this.need.cellBytes);
      else target.set(after);
    });
  }
}
