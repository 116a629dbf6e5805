import { RecentMap } from '../kernel/captures/recent.js';
import type { Device } from './device.js';
import type { Job } from './job.js';

/** Work is counted in units: instructions for a kernel, iterations for a script. */
export function unitsPerStep(job: Job): number {
  return job.width * (job.kind === 'kernel' ? Math.max(1, job.plan.cost) : 1);
}

/** After this much measured time, older samples count for a third. */
const MEMORY_MS = 25;
/** Even the shortest sample pushes older ones back by this much. */
const SLOWEST_FADE = 0.9;

/** A rate in which long and recent samples count most. */
export class RateMeter {
  /** How much measured time the rate rests on. */
  ms = 0;
  private units = 0;

  /** Units in a millisecond, or 0 before the first sample. */
  get rate(): number {
    return this.ms === 0 ? 0 : this.units / this.ms;
  }

  /** `peers` is how many workers report samples side by side. */
  add(units: number, ms: number, peers: number): void {
    const fade = Math.min(SLOWEST_FADE, Math.exp(-ms / MEMORY_MS)) ** (1 / peers);
    this.units = this.units * fade + units;
    this.ms = this.ms * fade + ms;
  }
}

/** What a device costs whatever it runs. */
export class DeviceCosts {
  /** The shortest round trip seen. */
  launchMs = Infinity;
  /** For moving device arrays to it. It starts as a bus of 5 GB/s. */
  msPerByte = 2e-7;
  everOpened = false;
}

/** A run that differs from the record by more than this factor is not noise. */
const OUTLIER = 1.6;
const RUNS_AVERAGED = 8;
/** Early runs are slowed by code not yet optimised and rates not yet learnt, so a better one counts for more. */
const EARLY = { runs: 6, weight: 0.7 };

/** How one placement has done on jobs of about one size. */
export class Trial {
  msPerUnit = 0;
  samples = 0;
  lastRun = 0;

  add(msPerUnit: number, run: number): void {
    this.samples++;
    this.lastRun = run;
    if (this.samples === 1 || msPerUnit < this.msPerUnit / OUTLIER) this.msPerUnit = msPerUnit;
    else {
      // A busy machine can slow any one run, so a slow one is believed only in part.
      const change = Math.min(msPerUnit, this.msPerUnit * OUTLIER) - this.msPerUnit;
      const isEarlyGain = change < 0 && this.samples <= EARLY.runs;
      this.msPerUnit += change * (isEarlyGain ? EARLY.weight : 1 / Math.min(this.samples, RUNS_AVERAGED));
    }
  }
}

export class SizeHistory {
  runs = 0;
  /** Whether the last run on the workers was so long, and so little of it copying, that one thread cannot match it. */
  needsThreads = false;
  readonly trials = new Map<string, Trial>();

  record(placement: string, msPerUnit: number): void {
    lookUp(this.trials, placement, Trial).add(msPerUnit, this.runs);
  }
}

/** Sizes within a factor of √2 share a history. */
const HISTORIES_PER_DOUBLING = 2;

/** What has been learnt about one kernel or function. */
export class CodeCosts {
  /** Time lost so far by not paying for a faster placement's compile, start or transfer. */
  regretMs = 0;
  /** How many times over the regret must cover that price. It doubles whenever paying did not last. */
  patience = 1;
  private readonly meters = new WeakMap<Device, RateMeter>();
  private readonly histories = new Map<number, SizeHistory>();

  /** The rate of one worker of the device. */
  meterOf(device: Device): RateMeter {
    return lookUp(this.meters, device, RateMeter);
  }

  historyAt(units: number): SizeHistory {
    return lookUp(this.histories, Math.round(Math.log2(units) * HISTORIES_PER_DOUBLING), SizeHistory);
  }
}

const REMEMBERED_SCRIPTS = 512;

export class CostBook {
  private readonly kernels = new WeakMap<object, CodeCosts>();
  private readonly scripts = new RecentMap<string, CodeCosts>(REMEMBERED_SCRIPTS);
  private readonly devices = new WeakMap<Device, DeviceCosts>();

  ofCode(job: Job): CodeCosts {
    if (job.kind === 'kernel') return lookUp(this.kernels, job.plan.program, CodeCosts);
    return lookUp(this.scripts, `${job.routine} ${job.name} ${job.parcel.codeKey}`, CodeCosts);
  }

  ofDevice(device: Device): DeviceCosts {
    return lookUp(this.devices, device, DeviceCosts);
  }
}

interface Table<K, V> {
  get(key: K): V | undefined;
  set(key: K, value: V): unknown;
}

function lookUp<K, V>(table: Table<K, V>, key: K, Fresh: new () => V): V {
  let value = table.get(key);
  if (!value) table.set(key, (value = new Fresh()));
  return value;
}
