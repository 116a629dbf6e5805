import { DeviceLostError } from '../../shared/errors/index.js';
import type { Span } from '../../shared/kernel/arrays.js';
import { cellsOf, type ArrayUse } from '../../shared/kernel/launch.js';
import type { KernelJob } from '../../shared/schedule/job.js';
import type { ResidentArray } from '../../shared/schedule/resident-array.js';
import { gpuCounters } from '../counters.js';
import type { GpuDevice } from '../device.js';
import { copyBytes } from '../memory/copy-bytes.js';
import type { Reading } from '../memory/readback.js';
import { regionOf, wordsAround, type Home, type Region } from '../memory/region.js';
import { bytesOf, type GpuReplica } from '../memory/replica.js';
import type { Submission } from '../submission.js';
import type { ArrayAccess, PendingWrite, TransferMeter } from './array-access.js';

/** A device array. The GPU works in place on its replica, which counts as changed only from the commit. */
export class ResidentAccess implements ArrayAccess {
  private readonly array: ResidentArray;
  private readonly use: ArrayUse;
  private replica: GpuReplica | undefined;

  /** With `alsoOnHost`, what is written is read back too. */
  constructor(
    private readonly device: GpuDevice,
    private readonly job: KernelJob,
    index: number,
    private readonly meter: TransferMeter,
    private readonly alsoOnHost: boolean,
  ) {
    this.array = job.arrays[index].data as ResidentArray;
    this.use = job.arrays[index].use;
  }

  prepare(steps: Span): Promise<void> | undefined {
    const { array, device, use } = this;
    this.replica ??= device.replicaOf(array);
    this.verify();
    const cells = this.cellsOf(steps);
    const missing = array.missingCells(cells, device);
    const overwrites = use.writesEveryCell && !use.reads && this.job.plan.unsplittable === undefined;
    if (missing === 0 || (overwrites && missing === cells.to - cells.from)) return undefined;
    let moving: Promise<void> | undefined;
    this.meter.time('upload', missing * this.replica.cellBytes, () => (moving = array.bringTo(device, cells)));
    return moving;
  }

  read(): Home {
    return this.replica!;
  }

  write(submission: Submission, steps: Span): PendingWrite {
    const { array, device } = this;
    const home = this.replica!;
    const cells = this.cellsOf(steps);
    const region = regionOf(home, cells);
    const keepsOld = array.missingCells(cells, device) === 0;
    // Only a loop that can run out of trips is given up on a healthy GPU, perhaps the only one to hold the cells.
    const backup = keepsOld && this.job.plan.unbounded ? this.backUp(submission, region) : undefined;
    const dropBackup = () => backup && device.context.buffers.give(backup.buffer);
    let reading: Reading | undefined;
    return {
      home,
      collect: (last) => void (reading = this.alsoOnHost && region.size > 0 ? last.read(region) : undefined),
      verify: () => this.verify(),
      commit: (sound) => {
        dropBackup();
        if (!keepsOld && sound.from === sound.to) return;
        const taken = keepsOld ? cells : this.cellsOf(sound);
        if (reading) this.copyToHost(reading(), cells, taken);
        array.wroteOn(device, taken, this.alsoOnHost);
      },
      abort: (ran) => {
        if (ran && backup) home.change((restore) => copyBytes(restore, backup, home.buffer, region.offset));
        else if (ran) array.spoiledOn(device, cells);
        dropBackup();
      },
    };
  }

  close(): void {}

  verify(): void {
    this.device.context.throwIfLost();
    if (!this.replica!.lost) return;
    throw new DeviceLostError(
      "The GPU ran out of memory for a device array. Dispose of those that are no longer needed, or use backend: 'auto' or 'cpu'.",
    );
  }

  private cellsOf(steps: Span): Span {
    return cellsOf(this.use.window, steps, this.array.length);
  }

  private backUp(submission: Submission, region: Region): Region {
    const words = wordsAround(region);
    const buffer = this.device.context.buffers.take('storage', words.size);
    submission.copy(words, buffer, 0);
    return { buffer, offset: region.offset - words.offset, size: region.size };
  }

  private copyToHost(bytes: Uint8Array, read: Span, { from, to }: Span): void {
    const { cellBytes } = this.replica!;
    const taken = bytes.subarray((from - read.from) * cellBytes, (to - read.from) * cellBytes);
    gpuCounters.downloadedBytes += taken.length;
    this.meter.time('download', taken.length, () => bytesOf(this.array.host).set(taken, from * cellBytes));
  }
}
