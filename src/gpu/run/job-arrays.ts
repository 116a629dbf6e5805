import type { Span } from '../../shared/kernel/arrays.js';
import { cellsOf } from '../../shared/kernel/launch.js';
import type { SessionOptions } from '../../shared/schedule/device.js';
import type { KernelJob } from '../../shared/schedule/job.js';
import { ResidentArray } from '../../shared/schedule/resident-array.js';
import type { GpuDevice } from '../device.js';
import type { ArrayNeed, BindingGroup } from '../launch/bindings.js';
import { Submission } from '../submission.js';
import type { ArrayAccess, PendingWrite, TransferMeter } from './array-access.js';
import { BoundArrays } from './bind-arrays.js';
import { HostAccess } from './host-access.js';
import { ResidentAccess } from './resident-access.js';
import { Transaction } from './transaction.js';

/** The arrays of one job on the GPU. */
export class JobArrays implements TransferMeter {
  private readonly accesses = new Map<ArrayNeed, ArrayAccess>();
  /** Where steps may write each other's words, the written arrays stay on the GPU for the whole job. */
  private readonly held: { transaction: Transaction; writes: Map<ArrayNeed, PendingWrite> } | undefined;
  private transferMs = 0;

  constructor(
    private readonly device: GpuDevice,
    private readonly job: KernelJob,
    private readonly groups: readonly BindingGroup[],
    private readonly options: SessionOptions,
  ) {
    for (const need of groups.flat()) {
      const access =
        job.arrays[need.array].data instanceof ResidentArray
          ? new ResidentAccess(device, job, need.array, this, options.shared)
          : new HostAccess(device.context, job, need, this);
      this.accesses.set(need, access);
    }
    if (job.plan.unsplittable !== undefined) this.held = { transaction: new Transaction(), writes: new Map() };
  }

  /** Gives a promise only if some cells must first come from another device. */
  prepare(steps: Span): Promise<unknown> | undefined {
    const moves = [...this.accesses].flatMap(
      ([need, access]) => access.prepare(this.held && need.writes ? this.job.steps : steps) ?? [],
    );
    return moves.length > 0 ? Promise.all(moves) : undefined;
  }

  /** Puts the steps' cells on the GPU. Writes that end with this dispatch are added to `writes`. */
  bind(submission: Submission, steps: Span, writes: PendingWrite[]): BoundArrays {
    return new BoundArrays(submission, this.groups, (need) => {
      const access = this.accesses.get(need)!;
      const { window } = this.job.arrays[need.array].use;
      const cells = cellsOf(window, steps, this.job.shape.lengths[need.array]);
      if (!need.writes) return { home: access.read(submission, steps), cells };
      if (this.held) return { home: this.hold(submission, need).home, cells };
      writes.push(access.write(submission, steps));
      return { home: writes.at(-1)!.home, cells };
    });
  }

  verify(): void {
    for (const access of this.accesses.values()) access.verify();
  }

  time(direction: 'upload' | 'download', bytes: number, move: () => void): void {
    const start = performance.now();
    move();
    const end = performance.now();
    this.transferMs += end - start;
    this.options.onTransfer?.({ direction, bytes, start, end });
  }

  /** The time spent on moving data since the last call. */
  takeTransferMs(): number {
    const ms = this.transferMs;
    this.transferMs = 0;
    return ms;
  }

  /** Hands over the writes that were held for the whole job, unless a lease failed. */
  async close(failed: boolean): Promise<void> {
    for (const access of this.accesses.values()) access.close();
    if (!this.held?.writes.size) return;
    const { transaction, writes } = this.held;
    try {
      if (failed) return;
      const submission = new Submission(this.device.context);
      transaction.add(submission, this.job.steps);
      await submission.run(() => writes.forEach((write) => write.collect(submission)));
      transaction.commit();
    } finally {
      transaction.abort();
    }
  }

  private hold(submission: Submission, need: ArrayNeed): PendingWrite {
    const { transaction, writes } = this.held!;
    let write = writes.get(need);
    if (!write) {
      writes.set(need, (write = this.accesses.get(need)!.write(submission, this.job.steps)));
      // Later dispatches write these cells too, so the first one's fate says nothing about them.
      transaction.add(new Submission(this.device.context), this.job.steps).writes.push(write);
    }
    return write;
  }
}
