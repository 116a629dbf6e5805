import type { DeviceReport } from '../task/control.js';
import type { Clock, TimeSlicer } from './clock.js';
import { type CodeCosts, type CostBook, type DeviceCosts, RateMeter, unitsPerStep } from './costs.js';
import type { ChunkEvent, Device, DeviceSession, Lease, LeaseResult } from './device.js';
import type { JobRun } from './job-run.js';
import type { Job } from './job.js';
import { prepareHost } from './residency.js';
import type { TraceRecorder } from './trace.js';

/** What all the jobs of one scheduler share. */
export interface Surroundings {
  readonly clock: Clock;
  readonly slicer: TimeSlicer;
  readonly costs: CostBook;
  readonly traces: ReadonlySet<TraceRecorder>;
  readonly callingThread: Device;
}

export interface LaneOptions {
  readonly degree: number;
  readonly shared: boolean;
  readonly mayStandIn: boolean;
  readonly code: CodeCosts;
}

interface Flight {
  readonly steps: number;
  readonly issued: number;
}

/** Browsers round their clock, so a short lease can seem to take no time. */
const SHORTEST_MS = 0.001;

/** The shortest round trip seen overstates the launch when every lease has been long. */
const SLOWEST_LAUNCH_MS = { cpu: 0.4, gpu: 6, remote: 20 };

/** One device's part in a job: its session, the leases that it holds, and how fast it has been. */
export class Lane {
  readonly session: DeviceSession;
  readonly isCallingThread: boolean;
  /** Absent once the session is ready. It never rejects: a failure shows when a lease runs. */
  starting: Promise<void> | undefined;
  retired = false;
  readonly flights: Flight[] = [];
  /** The most steps that it has finished in one lease. */
  longestLease = 0;
  lastMsPerStep = Infinity;
  stepsDone = 0;
  leasesDone = 0;
  /** Time with a lease in flight. */
  busyMs = 0;
  /** The part of that which went on moving data. All of it, if the device cannot tell. */
  transferMs = 0;
  /** Steps in a millisecond that one server managed in earlier jobs, or 0. */
  readonly pastRate: number;

  private readonly report: DeviceReport;
  private readonly costs: DeviceCosts;
  private readonly learnt: RateMeter;
  /** A script's cost can change wholly with its data, so only this job's samples size its leases. */
  private readonly meter: RateMeter;
  private readonly recentEnds: number[] = [];
  private busySince = 0;
  /** The writes of an unsplittable job reach the caller when the session closes. Until then its results can be lost. */
  private readonly held: { leases: [Lease, LeaseResult][]; chunks: ChunkEvent[] } | undefined;

  constructor(
    readonly device: Device,
    readonly job: Job,
    private readonly run: JobRun,
    private readonly options: LaneOptions,
    private readonly around: Surroundings,
  ) {
    const { onChunk, onProgress } = run.request;
    const traced = around.traces.size > 0;
    this.isCallingThread = device === around.callingThread;
    this.costs = around.costs.ofDevice(device);
    this.costs.everOpened = true;
    this.learnt = options.code.meterOf(device);
    this.meter = job.kind === 'script' ? new RateMeter() : this.learnt;
    this.held = job.kind === 'kernel' && job.plan.unsplittable ? { leases: [], chunks: [] } : undefined;
    this.session = device.open(job, {
      degree: options.degree,
      shared: options.shared,
      standInClock: options.mayStandIn ? around.clock : undefined,
      chunksAreRead: onChunk !== undefined,
      onChunk: traced || onChunk || onProgress ? (chunk) => this.chunkEnded(chunk) : undefined,
      onTransfer: traced ? (event) => around.traces.forEach((trace) => trace.transfer(device.name, event)) : undefined,
    });
    this.report = { name: device.name, kind: device.kind, path: this.session.path, iterations: 0, chunks: 0, ms: 0 };
    this.pastRate = this.stepRate(this.learnt);
    const started = (): void => void (this.starting = undefined);
    this.starting = this.session.ready?.then(started, started);
    if (run.limit !== Infinity) this.session.limit(run.limit);
  }

  get workers(): number {
    const { workers, kind } = this.device;
    return Math.max(1, kind === 'cpu' ? Math.min(workers, this.options.degree) : workers);
  }

  /** The part of `busyMs` that went on steps. */
  get workingMs(): number {
    return Math.max(SHORTEST_MS, this.busyMs - (this.session.unpackingMs ?? 0));
  }

  /** How many leases it works on at once. */
  get servers(): number {
    return this.session.divides ? 1 : this.workers;
  }

  /** Steps in a millisecond on one server, or 0 if unknown. */
  get rate(): number {
    return this.stepRate(this.meter);
  }

  get launchMs(): number {
    if (this.isCallingThread || this.costs.launchMs === Infinity) return 0;
    return Math.min(this.costs.launchMs, SLOWEST_LAUNCH_MS[this.device.kind]);
  }

  /** When it should be through with the leases that it holds, were they spread evenly over its servers. */
  freeAt(now: number): number {
    const { flights, servers, rate } = this;
    if (flights.length === 0) return now + this.launchMs;
    const lastEnd = servers === 1 ? (this.recentEnds[0] ?? -Infinity) : -Infinity;
    let ms = 0;
    flights.forEach(({ steps, issued }, place) => {
      const spent = place < servers ? Math.max(0, now - Math.max(issued + this.launchMs, lastEnd)) : 0;
      ms += Math.max(0, steps / rate - spent);
    });
    return Math.max(now + this.launchMs, now + ms / servers, flights[0].issued + this.launchMs + ms / servers);
  }

  /** Rejects if the device fails, in which case nothing of the lease has been counted. */
  async work(lease: Lease): Promise<void> {
    const { clock, slicer } = this.around;
    const flight = { steps: lease.to - lease.from, issued: clock.now() };
    this.flights.push(flight);
    try {
      if (this.session.ready) await this.session.ready;
      const moving = this.device.ownMemory ? undefined : prepareHost(this.job, lease);
      if (moving) await moving;
      let start = this.session.ready || moving ? clock.now() : flight.issued;
      for (let pause; this.isCallingThread && (pause = slicer.pause(start)); start = clock.now()) await pause;
      if (this.run.halted) return;
      if (this.flights[0] === flight) this.busySince = Math.max(this.busySince, start);
      const outcome = this.session.run(lease);
      const result = outcome instanceof Promise ? await outcome : outcome;
      this.leaseEnded(lease, result, start, clock.now());
    } finally {
      this.flights.splice(this.flights.indexOf(flight), 1);
    }
  }

  /** Rejects if the device fails to hand over its writes. */
  async close(): Promise<void> {
    const closing = this.session.close();
    if (closing) await closing;
    if (!this.held) return;
    for (const [lease, result] of this.held.leases.splice(0)) this.commit(lease, result);
    for (const chunk of this.held.chunks.splice(0)) this.run.tellChunk(this.device, chunk);
  }

  /** After a failure: gives back the leases whose writes never reached the caller. */
  forfeit(): void {
    for (const [lease] of this.held?.leases.splice(0) ?? []) this.run.queue.giveBack(lease);
    for (const { from, to } of this.held?.chunks.splice(0) ?? []) this.run.advance(from - to);
  }

  summary(): DeviceReport {
    this.report.ms = this.busyMs;
    return this.report;
  }

  private stepRate(meter: RateMeter): number {
    return (meter.rate * (this.session.divides ? this.workers : 1)) / unitsPerStep(this.job);
  }

  private leaseEnded(lease: Lease, result: LeaseResult & { worker?: number }, start: number, end: number): void {
    const { run } = this;
    this.busyMs += end - this.busySince;
    this.transferMs += result.transferMs ?? end - this.busySince;
    this.busySince = end;
    run.heed(result);
    const ranWhole = lease.to * this.job.width <= run.limit;
    const began = this.beganAt(start, end);
    if (ranWhole) this.measure(lease.to - lease.from, start, began, end);
    if (this.held) this.held.leases.push([lease, result]);
    else this.commit(lease, result);
    if (!ranWhole || this.session.divides) return;
    this.chunkEnded({ from: lease.from, to: lease.to, worker: result.worker ?? 0, start: began, end });
  }

  /** A lease that had to queue began when the lease before it on its server ended. */
  private beganAt(start: number, end: number): number {
    const { recentEnds, servers } = this;
    const previous = recentEnds.length >= servers ? recentEnds[recentEnds.length - servers] : -Infinity;
    if (recentEnds.push(end) > servers) recentEnds.splice(0, recentEnds.length - servers);
    return Math.max(start, previous);
  }

  private measure(steps: number, start: number, began: number, end: number): void {
    this.costs.launchMs = Math.min(this.costs.launchMs, end - start);
    const served = end - began;
    const launch = Math.min(served / 2, Math.max(0, start + this.launchMs - began));
    const unpacking = this.leasesDone === 0 ? (this.session.unpackingMs ?? 0) : 0;
    const ms = Math.max(SHORTEST_MS, served - launch - unpacking);
    const units = (steps * unitsPerStep(this.job)) / (this.session.divides ? this.workers : 1);
    this.learnt.add(units, ms, this.servers);
    if (this.meter !== this.learnt) this.meter.add(units, ms, this.servers);
    this.longestLease = Math.max(this.longestLease, steps);
    this.lastMsPerStep = ms / steps;
    this.stepsDone += steps;
    this.leasesDone++;
  }

  private commit(lease: Lease, result: LeaseResult): void {
    this.report.iterations += result.iterations;
    this.report.chunks += result.chunks;
    this.run.commit(lease, result);
  }

  private chunkEnded(chunk: ChunkEvent): void {
    for (const trace of this.around.traces) trace.chunk(this.device.name, this.job.name, chunk);
    if (this.held) this.held.chunks.push(chunk);
    else this.run.tellChunk(this.device, chunk);
    this.run.advance(chunk.to - chunk.from);
  }
}
