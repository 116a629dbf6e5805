import { gatherFaults } from '../errors/gather.js';
import type { Span } from '../kernel/arrays.js';
import type { Device, LeaseResult, ChunkEvent } from './device.js';
import type { Job, ScriptJob } from './job.js';
import { Reduction } from './reduction.js';
import type { JobRequest, LoopResult } from './request.js';
import { StepQueue } from './step-queue.js';

/** Whoever is running the job just now. */
export interface RunObserver {
  limitLowered(iteration: number): void;
  unblocked(): void;
}

/** The rules that hold on every device: break, stop, faults, cancellation, progress and combining. */
export class JobRun {
  readonly job: Job;
  readonly queue: StepQueue;
  observer: RunObserver | undefined;
  /** Iterations from here on need not start. */
  limit = Infinity;
  /** How many outputs are waiting for their consumer. */
  blocked = 0;
  private reduction: Reduction | undefined;
  private readonly faults: unknown[] = [];
  private failure: { error: unknown } | undefined;
  /** Fulfilled when the calls of `onFinish` so far have ended. */
  private finishing: Promise<unknown> | undefined;
  private breakAt: number | undefined;
  private stopped = false;
  private done = 0;
  private reported = 0;
  private reportedTotal = 0;

  constructor(
    job: Job,
    readonly request: JobRequest,
  ) {
    this.job = job.kind === 'script' && job.onFinish ? { ...job, onFinish: this.inTurn(job.onFinish) } : job;
    this.queue = new StepQueue(job);
  }

  get halted(): boolean {
    return this.limit === -Infinity;
  }

  readonly halt = (): void => this.lowerLimit(-Infinity);

  /** The user's code threw. */
  fault(thrown: unknown): void {
    this.faults.push(thrown);
    this.halt();
  }

  /** A device or a callback failed, which ends the task with that error alone. */
  fail(error: unknown): void {
    this.failure ??= { error };
    this.halt();
  }

  /** Acts on the ways in which a lease ends the loop early. */
  heed({ faults, breakAt, stopped }: LeaseResult): void {
    if (faults) for (const thrown of faults) this.fault(thrown);
    if (breakAt !== undefined) {
      this.breakAt = Math.min(breakAt, this.breakAt ?? Infinity);
      this.lowerLimit(breakAt + 1);
    }
    if (stopped) {
      this.stopped = true;
      this.halt();
    }
  }

  /** Takes the results of a lease that will not run again. */
  commit(steps: Span, result: LeaseResult): void {
    const { job } = this;
    for (const partial of result.partials ?? []) (this.reduction ??= new Reduction(job.arrays)).add(partial);
    if (job.kind === 'script' && job.onOutput && !result.faults?.length && !this.halted) {
      this.deliver(job.onOutput, steps, result.output);
    }
  }

  /** Counts finished steps. It is negative for steps that have to run again. */
  advance(steps: number): void {
    this.done += steps * this.job.width;
    if (this.done > this.reported) this.reportProgress();
  }

  tellChunk({ name, kind }: Device, { from, to, worker }: ChunkEvent): void {
    try {
      if (!this.failure) this.request.onChunk?.({ from, to, device: name, kind, worker });
    } catch (error) {
      this.fail(error);
    }
  }

  /** Called once no device is working on the job. */
  async conclude(): Promise<LoopResult> {
    if (this.finishing) await this.finishing;
    const { cancellation } = this.request;
    const completed = !this.stopped && this.breakAt === undefined;
    if (this.stopped && this.breakAt !== undefined) {
      this.faults.push(new Error('This loop called both loop.break() and loop.stop(). Use one or the other.'));
    }
    if (this.limit === Infinity && this.request.onProgress) this.reportCompletion();
    if (this.failure) throw this.failure.error;
    if (this.faults.some((thrown) => !cancellation.requested || thrown !== cancellation.reason)) {
      throw gatherFaults(this.faults, 'iteration');
    }
    if (cancellation.requested) throw cancellation.reason;
    if (this.reduction) await this.reduction.apply();
    return { completed, lowestBreakIteration: this.breakAt };
  }

  private get total(): number {
    return (this.queue.end - this.job.steps.from) * this.job.width;
  }

  private reportCompletion(): void {
    this.done = this.total;
    if (this.reported < this.done || this.reportedTotal === Infinity) this.reportProgress();
  }

  private reportProgress(): void {
    if (!this.request.onProgress || this.halted) return;
    this.reported = this.done;
    this.reportedTotal = this.total;
    try {
      this.request.onProgress(this.reported, this.reportedTotal);
    } catch (error) {
      this.fail(error);
    }
  }

  private lowerLimit(iteration: number): void {
    if (iteration >= this.limit) return;
    this.limit = iteration;
    this.queue.limitTo(Math.ceil(iteration / this.job.width));
    this.observer?.limitLowered(iteration);
  }

  private deliver(onOutput: NonNullable<ScriptJob['onOutput']>, steps: Span, output: unknown): void {
    try {
      const consumed = onOutput(steps, output, (step) => this.lowerLimit(step * this.job.width));
      if (!consumed) return;
      this.blocked++;
      void consumed
        .catch((error) => this.fail(error))
        .then(() => {
          this.blocked--;
          this.observer?.unblocked();
        });
    } catch (error) {
      this.fail(error);
    }
  }

  /** Each call waits for the one before, so that async ones can merge into one result without a lock. */
  private inTurn(finish: (state: unknown) => unknown): (state: unknown) => void {
    const call = async (state: unknown, previous: Promise<unknown> | undefined) => {
      if (previous) await previous;
      await finish(state);
    };
    return (state) => void (this.finishing = call(state, this.finishing).catch((thrown) => this.fault(thrown)));
  }
}
