import { BackendUnavailableError } from '../errors/index.js';
import type { DeviceReport } from '../task/control.js';
import { type Choice, Chooser } from './chooser.js';
import { SLICE_MS } from './clock.js';
import type { CodeCosts } from './costs.js';
import type { Device } from './device.js';
import type { JobRun } from './job-run.js';
import type { Job } from './job.js';
import { Lane, type Surroundings } from './lane.js';
import { MOST_UNITS_HERE } from './lease-size.js';
import { onGpu, onWorkers, type Placement, together, workerLadder } from './placement.js';
import type { Roster } from './roster.js';
import { Team, type TeamRules } from './team.js';
import { unlessCanceled } from './unless-canceled.js';

const SHORT_JOB = 'It was short enough for the calling thread.';
const NO_FASTER_ELSEWHERE =
  'It stayed on the calling thread: with starting and copying counted, nowhere else was expected to be faster.';

/** Takes one job from placement to placement until it is done, and says why. */
export class Dispatch {
  private readonly job: Job;
  private readonly code: CodeCosts;
  private readonly chooser: Chooser;
  private readonly notes: string[] = [];
  private readonly reports: DeviceReport[] = [];
  private failed: Device[] | undefined;
  private why = '';

  constructor(
    private readonly run: JobRun,
    private readonly roster: Roster,
    private readonly around: Surroundings,
  ) {
    this.job = run.job;
    this.code = around.costs.ofCode(run.job);
    this.chooser = new Chooser(run.job, this.code, around.costs, roster.here, roster.workers);
    if (run.request.note) this.note(run.request.note);
  }

  async work(): Promise<void> {
    const { run, roster } = this;
    const { backend, cancellation } = run.request;
    try {
      const search = this.job.kind === 'kernel' && roster.lookForGpu(backend, this.chooser.serialMs);
      if (search) await unlessCanceled(search, cancellation);
      if (backend === 'gpu') this.requireGpu();
      if (run.queue.remaining === 0) this.why = 'There was nothing to run.';
      for (let next: Choice | undefined; run.queue.remaining > 0;) next = await this.runOn(next ?? this.choose());
    } finally {
      run.request.addReport(this.notes.length === 0 ? this.why : [...this.notes, this.why].join(' '), this.reports);
    }
  }

  private note(sentence: string): void {
    if (!this.notes.includes(sentence)) this.notes.push(sentence);
  }

  private requireGpu(): Device {
    if (this.job.kind === 'script') {
      const why = this.run.request.note ?? 'This work is JavaScript, not a kernel.';
      throw new BackendUnavailableError(`The GPU cannot run this. ${why} Use backend 'cpu' or 'auto'.`);
    }
    const gpu = this.roster.requireGpu();
    const refusal = gpu.refusal(this.job);
    if (refusal) throw new BackendUnavailableError(`The GPU cannot run this: ${refusal}.`);
    return gpu;
  }

  private choose(): Choice {
    const { backend } = this.run.request;
    if (backend === 'gpu') return { placement: onGpu(this.requireGpu()), why: "backend: 'gpu' was asked for." };
    if (backend === 'hybrid') {
      const all = this.placements().find(({ devices }) => devices.length > 1);
      if (all) return { placement: all, why: `backend: 'hybrid' offered it to ${all.words}.` };
    }
    if (this.mayRunHere() && this.chooser.startsHere()) return { placement: this.roster.here, why: SHORT_JOB };
    return this.chooser.choose(this.placements(), Math.min(this.run.queue.remaining, Number.MAX_SAFE_INTEGER));
  }

  private mayRunHere(): boolean {
    const { job } = this;
    const { force, needsWorker } = this.run.request;
    if (force || needsWorker || job.partitioner !== 'dynamic') return false;
    if (job.kind === 'kernel' && job.plan.cost * job.width * job.blockSize > MOST_UNITS_HERE) return false;
    return this.roster.callingThread.refusal(job) === undefined;
  }

  private cpuPlacements(): Placement[] {
    const { workers, callingThread, here } = this.roster;
    const { backend, degree, force } = this.run.request;
    const refusal = workers.refusal(this.job);
    if (refusal) {
      const alsoHere = callingThread.refusal(this.job);
      if (alsoHere)
        throw new BackendUnavailableError(
          `The CPU cannot run this: ${[...new Set([refusal, alsoHere])].join(', and ')}.`,
        );
      this.note(`The workers were not used: ${refusal}.`);
      return [here];
    }
    const count = Math.min(degree, workers.workers);
    const climbs = backend === 'auto' && !force && this.job.partitioner === 'dynamic';
    const placements = climbs ? workerLadder(workers, count) : [onWorkers(workers, count)];
    const needsThreads = count > 1 && this.chooser.needsThreads;
    return this.mayRunHere() && !needsThreads ? [...placements, here] : placements;
  }

  private placements(): Placement[] {
    const { job, roster } = this;
    const { backend } = this.run.request;
    const placements = this.cpuPlacements();
    if (backend === 'cpu') return placements;
    if (backend === 'hybrid' && !roster.gpu && job.kind === 'kernel')
      this.note('There is no GPU to share the work with.');
    const others = roster.others.filter((device) => this.mayUse(device));
    const gpu = others.find(({ kind, software }) => kind === 'gpu' && !software);
    if (gpu) placements.push(onGpu(gpu));
    if (others.length === 0) return placements;
    const unsplittable = job.kind === 'kernel' && job.plan.unsplittable;
    if (unsplittable) this.note(`It cannot be split over devices: ${unsplittable}.`);
    else placements.push(together(placements[0], others));
    return placements;
  }

  private mayUse(device: Device): boolean {
    if (this.failed?.includes(device) || (device.kind === 'gpu' && this.job.kind === 'script')) return false;
    // A software adapter only takes cores from the workers.
    if (device.software && this.run.request.backend === 'auto') return false;
    const refusal = device.refusal(this.job);
    if (refusal) this.note(`${device.kind === 'gpu' ? 'The GPU' : device.name} was not used: ${refusal}.`);
    return refusal === undefined;
  }

  /** Returns where the rest of the job should go, if that has been decided. */
  private async runOn(choice: Choice): Promise<Choice | undefined> {
    const { run, around, chooser } = this;
    const lanes = this.openLanes(choice.placement);
    let next: Choice | undefined;
    const rules: TeamRules = {
      everyoneWorks: run.request.backend === 'hybrid',
      shouldHandOver: (lane) => lanes.length === 1 && (next = this.betterThan(lane)) !== undefined,
      onDeviceFailed: ({ device }, error) => {
        (this.failed ??= []).push(device);
        this.note(`${device.name} failed, and its unfinished chunks ran elsewhere (${(error as Error)?.message}).`);
      },
    };
    const wasCold = lanes.length > 1 && lanes.some(({ starting }) => starting);
    const start = lanes.length > 1 ? around.clock.now() : 0;
    this.why = choice.why;
    await new Team(run, lanes, rules, around).work();

    let steps = 0;
    for (const lane of lanes) {
      steps += lane.stepsDone;
      const report = lane.summary();
      if (report.chunks > 0 || lanes.length === 1) this.reports.push(report);
      if (lane.session.note) this.note(lane.session.note);
    }
    const ms = lanes.length > 1 ? around.clock.now() - start : lanes[0].workingMs;
    if (run.limit === Infinity && !this.failed && !wasCold) chooser.learn(choice, steps, ms, next !== undefined);
    if (lanes.length === 1 && lanes[0].device === this.roster.workers) chooser.learnFromWorkers(lanes[0]);
    if (this.job.kind === 'kernel') this.roster.countWork(ms);
    if (!next && choice.why === SHORT_JOB && ms > SLICE_MS) this.why = NO_FASTER_ELSEWHERE;
    if (next && lanes[0].isCallingThread) this.note('It began on the calling thread, and proved long.');
    return next;
  }

  private betterThan(lane: Lane): Choice | undefined {
    const { chooser, roster } = this;
    if (lane.isCallingThread) {
      return this.mayRunHere()
        ? chooser.reconsider(lane, () => this.placements(), this.run.queue.remaining)
        : undefined;
    }
    if (lane.device !== roster.workers || !chooser.areWorkersLosing(lane) || !this.mayRunHere()) return undefined;
    return {
      placement: roster.here,
      why: 'Copying to the workers cost more than the work, so it ran on the calling thread.',
    };
  }

  private openLanes({ devices, degree }: Placement): Lane[] {
    const { run, around, code } = this;
    const { partitioner } = this.job;
    const shared = devices.length > 1;
    const isCpuAlone = !shared && devices[0].kind === 'cpu';
    // 'range' and 'striped' say how CPU workers share their part. The others give sizes, which every device keeps to.
    if (!isCpuAlone && typeof partitioner !== 'string') run.queue.cutBy(partitioner, degree);
    const job: Job = run.queue.isCut ? { ...this.job, partitioner: 'dynamic' } : this.job;
    const options = { degree, shared, code, mayStandIn: isCpuAlone && this.mayRunHere() };
    const lanes: Lane[] = [];
    try {
      for (const device of devices) lanes.push(new Lane(device, job, run, options, around));
      if (isCpuAlone && partitioner !== 'dynamic' && !lanes[0].session.divides) run.queue.cutBy(partitioner, degree);
    } catch (error) {
      run.fail(error);
      if (lanes.length === 0) throw error;
    }
    return lanes;
  }
}
