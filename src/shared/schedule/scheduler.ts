import { MemoryClaim } from './claims.js';
import { type Clock, TimeSlicer } from './clock.js';
import { CostBook } from './costs.js';
import type { Device } from './device.js';
import { Dispatch } from './dispatch.js';
import { JobRun } from './job-run.js';
import type { Feed, Job } from './job.js';
import type { Surroundings } from './lane.js';
import type { JobRequest, LoopResult } from './request.js';
import { type DeviceSet, Roster } from './roster.js';
import { type Trace, TraceRecorder } from './trace.js';
import { unlessCanceled } from './unless-canceled.js';

/** Runs the jobs of one runtime on its devices. */
export class JobScheduler {
  readonly roster: Roster;
  private readonly traces = new Set<TraceRecorder>();
  private readonly around: Surroundings;

  constructor(devices: DeviceSet, clock: Clock) {
    const { callingThread } = devices;
    this.roster = new Roster(devices);
    this.around = { clock, callingThread, slicer: new TimeSlicer(clock), costs: new CostBook(), traces: this.traces };
  }

  async run(job: Job, request: JobRequest): Promise<LoopResult> {
    const { cancellation } = request;
    const run = new JobRun(job, request);
    const claim = job.kind === 'kernel' ? MemoryClaim.forKernel(job) : MemoryClaim.forScript(job.parcel.arrays);
    const unsubscribe = cancellation.subscribe(run.halt);
    if (cancellation.requested) run.halt();
    try {
      if (claim.ready) await unlessCanceled(claim.ready, cancellation);
      await new Dispatch(run, this.roster, this.around).work();
    } catch (error) {
      run.fail(error);
    }
    if (job.kind === 'script' && job.feed) await closeFeed(job.feed, run);
    unsubscribe();
    claim.release();
    return await run.conclude();
  }

  pause(): Promise<void> | undefined {
    return this.around.slicer.pause(this.around.clock.now());
  }

  /** Rejects with a `BackendUnavailableError` if there is none. */
  async gpu(): Promise<Device> {
    const { roster } = this;
    if (!roster.gpu) await roster.findGpu();
    return roster.requireGpu();
  }

  /** Every device there is, having looked for a GPU. */
  async devices(): Promise<Device[]> {
    const { roster } = this;
    if (!roster.gpu) await roster.findGpu();
    return [roster.workers.workers > 0 ? roster.workers : roster.callingThread, ...roster.others];
  }

  trace(): Trace {
    const recorder = new TraceRecorder(this.around.clock.now());
    this.traces.add(recorder);
    return {
      stop: () => {
        this.traces.delete(recorder);
        return recorder.data();
      },
    };
  }
}

async function closeFeed(feed: Pick<Feed, 'close'>, run: JobRun): Promise<void> {
  const closing = (async () => feed.close())().catch((thrown) => run.fault(thrown));
  // A source that is stuck on a read closes only after it, which may be never.
  if (!run.queue.reading) await closing;
}
