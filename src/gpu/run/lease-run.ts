import { BackendUnavailableError } from '../../shared/errors/index.js';
import type { Span } from '../../shared/kernel/arrays.js';
import { faultError } from '../../shared/kernel/front/faults.js';
import type { BlockPartial, LeaseResult } from '../../shared/schedule/device.js';
import type { KernelJob } from '../../shared/schedule/job.js';
import type { GpuContext } from '../context.js';
import type { GpuLaunch } from '../launch/launch.js';
import { readStatus, TRIP_BUDGET, type Status } from '../launch/status.js';
import type { Reading } from '../memory/readback.js';
import { Submission } from '../submission.js';
import type { PendingWrite } from './array-access.js';
import type { JobArrays } from './job-arrays.js';
import type { CompiledKernel } from './kernel-cache.js';
import { launchWords } from './parameters.js';
import { Results, wordsOf } from './results.js';
import { Transaction } from './transaction.js';

/** The longest that a dispatch is meant to last: far inside a driver's watchdog, and quick to cancel. */
const DISPATCH_MS = 100;
/** A dispatch keeps this share of the profile's threads however slow they are, since fewer would end no sooner. */
const FEWEST_THREADS_SHARE = 1 / 8;

/** What the leases of one job share. */
export interface LeaseSetting {
  readonly context: GpuContext;
  readonly job: KernelJob;
  readonly launch: GpuLaunch;
  readonly kernel: CompiledKernel;
  readonly arrays: JobArrays;
  /** Iterations from this number on need not start. */
  readonly firstUnneeded: number;
}

/** One lease: a series of short dispatches, committed together. A dispatch runs every one of its iterations. */
export class LeaseRun {
  private readonly transaction = new Transaction();
  private readonly partials: BlockPartial[] = [];
  /** Present while a block has been run in part. */
  private results: Results | undefined;
  private ending: Status | undefined;

  constructor(
    private readonly setting: LeaseSetting,
    private readonly lease: Span,
  ) {}

  async run(): Promise<LeaseResult> {
    const { job, arrays, launch } = this.setting;
    let next = this.lease.from;
    try {
      while (next < this.end) {
        const steps = launch.cut({ from: next, to: this.end }, this.wantedSteps);
        await this.dispatch(steps);
        next = steps.to;
      }
      if (this.results) await this.readUnfinishedBlock(this.results);
      this.transaction.commit();
    } finally {
      this.results?.free();
      this.transaction.abort();
    }
    const { fault, breakAt, stopped } = this.ending ?? {};
    return {
      iterations: (next - this.lease.from) * job.width,
      chunks: 1,
      partials: this.partials,
      faults: fault && [faultError(job.plan.program, fault, job.shape)],
      breakAt,
      stopped,
      transferMs: arrays.takeTransferMs(),
    };
  }

  /** The step that the lease need not run past. */
  private get end(): number {
    const { firstUnneeded, job } = this.setting;
    return this.ending ? -Infinity : Math.min(this.lease.to, Math.ceil(firstUnneeded / job.width));
  }

  private get wantedSteps(): number {
    const { job, kernel, launch } = this.setting;
    const { profile, tiling } = launch;
    const timed = DISPATCH_MS * (kernel.instructionsPerMs ?? profile.instructionsPerMs);
    // One stall must not shred a job whose cost is known to be small.
    const inTime = Math.max(timed, job.plan.unbounded ? 0 : profile.instructionsPerMs) / this.cost;
    return Math.max(inTime, profile.fewestThreads * FEWEST_THREADS_SHARE * tiling.run) / job.width;
  }

  private get cost(): number {
    return Math.max(1, this.setting.job.plan.cost);
  }

  private async dispatch(steps: Span): Promise<void> {
    const { context, job, launch, kernel, arrays } = this.setting;
    const moving = arrays.prepare(steps);
    if (moving) await moving;
    const results = (this.results ??= new Results(context, launch, steps));
    const endsBlock = steps.to === this.lease.to || launch.blockOf(steps.to) > launch.blockOf(steps.to - 1);
    const instructions = (steps.to - steps.from) * job.width * this.cost;
    const submission = new Submission(context);
    const entry = this.transaction.add(submission, steps);
    let reading!: Reading;
    const finished = submission.run(
      () => {
        this.record(submission, steps, results, entry.writes);
        reading = results.read(submission, endsBlock);
      },
      instructions / (kernel.instructionsPerMs ?? Infinity),
    );
    const sent = performance.now();
    await finished;
    kernel.timed(instructions, performance.now() - sent);
    submission.throwIfLost();
    arrays.verify();
    const status = readStatus(wordsOf(reading), steps.from * job.width);
    if (status.exhausted) throw outOfTrips(job);
    if (status.fault) entry.sound = { from: steps.from, to: Math.floor(status.fault.iteration / job.width) };
    if (status.fault || status.stopped || status.breakAt !== undefined) this.ending = status;
    if (endsBlock) this.takePartials(results, reading);
    if (entry.writes.length === 0) submission.release();
  }

  private record(submission: Submission, steps: Span, results: Results, writes: PendingWrite[]): void {
    const { job, launch, kernel, arrays } = this.setting;
    const bound = arrays.bind(submission, steps, writes);
    const grid = launch.tiling.grid(steps);
    const uniform = submission.uniform(
      launchWords(job, launch, kernel.parameters, { steps, grid, shifts: bound.shifts }),
    );
    submission.dispatch(kernel.pipeline!, [uniform, results.reset(submission), ...bound.regions], grid.groups);
    bound.unpack();
    for (const write of writes) write.collect(submission);
  }

  private async readUnfinishedBlock(results: Results): Promise<void> {
    const submission = new Submission(this.setting.context);
    this.transaction.add(submission, this.lease);
    let reading!: Reading;
    await submission.run(() => (reading = results.read(submission, true)));
    submission.throwIfLost();
    this.takePartials(results, reading);
  }

  private takePartials(results: Results, reading: Reading): void {
    this.partials.push(...results.partials(wordsOf(reading)));
    results.free();
    this.results = undefined;
  }
}

function outOfTrips({ name }: KernelJob): Error {
  return new BackendUnavailableError(
    `An iteration of '${name}' went round its loops more than ${TRIP_BUDGET} times, the limit on a GPU for loops whose ` +
      "length is not known at the start. Check that the loop ends, count it up to a number known at the call, or use backend: 'auto' or 'cpu'.",
  );
}
