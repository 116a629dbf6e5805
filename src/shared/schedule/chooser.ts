import { type CodeCosts, type CostBook, type SizeHistory, unitsPerStep } from './costs.js';
import type { Device } from './device.js';
import { type Evidence, type Forecast, forecast, isMeasured, lendingMs, movingMs } from './forecast.js';
import type { Job } from './job.js';
import type { Lane } from './lane.js';
import type { Placement } from './placement.js';
import { bytesToMove } from './residency.js';

export interface Choice {
  readonly placement: Placement;
  /** A sentence for the report. */
  readonly why: string;
  readonly forecast?: Forecast;
}

/** No other device can answer sooner than this. */
const TOO_SHORT_TO_SHARE_MS = 0.06;
/** How long a job runs on the calling thread before its speed there is believed. */
const PROBE_MS = 1;
/** Cold code is many times slower than it will be, so it also runs there for this part of what moving would cost. */
const PROBE_SHARE_OF_MOVING = 1 / 3;
/** Before this many leases, only a start that takes this long is believed. */
const SETTLING_LEASES = 2;
const SLOW_START_MS = 15;
/** Before anything is measured: a core runs about this many kernel instructions in a millisecond. */
const ASSUMED_UNITS_PER_MS = 4e6;
/** A placement is tried this often before it is judged: more if it is within noise of the best. */
const TRIES = [
  { within: 1.35, tries: 6 },
  { within: 3, tries: 2 },
];
/** A placement that takes r times the best is tried again every r times this many runs, which costs under 4%. */
const RETRY_RUNS = 24;
/** One that is only just behind may be ahead in truth, and costs next to nothing to try. */
const CLOSE_CALL = { within: 1.15, runs: 10 };
/** The calling thread's speed is looked at again after this many runs elsewhere. */
const PROBE_AGAIN_RUNS = 64;
/** Longer jobs are not slowed for the sake of learning, and meet a new GPU only beside the CPU. */
const LONG_JOB_MS = 250;
const CAUTIOUS_GPU_MS = 30;
/** Changing placement in the middle of a job must promise this much. */
const WORTH_MOVING = 0.8;
/** Workers are judged against the calling thread after this long, once their code is optimised. */
const WORKER_TRIAL_MS = 40;
/** Arithmetic that keeps several workers busy for this long has repaid their messages. */
const WORTH_THREADS_MS = 1.5;

const total = ({ ms, setupMs }: Forecast): number => ms + setupMs;
const least = (forecasts: Forecast[], cost: (forecast: Forecast) => number): Forecast =>
  forecasts.reduce((best, other) => (cost(other) < cost(best) ? other : best));
const inMs = (ms: number): string => `${Number(ms.toPrecision(2))} ms`;

/** Picks where one job runs, from how each placement did on jobs of its size, and learns from how this one does. */
export class Chooser {
  private readonly history: SizeHistory;
  private readonly perStep: number;
  private readonly wholeUnits: number;
  /** The calling thread's time for a unit in this very job. */
  private seenMsPerUnit: number | undefined;
  private hasWeighed = false;

  constructor(
    private readonly job: Job,
    private readonly code: CodeCosts,
    private readonly costs: CostBook,
    private readonly here: Placement,
    private readonly workers: Device,
  ) {
    this.perStep = unitsPerStep(job);
    this.wholeUnits = (job.steps.to - job.steps.from) * this.perStep;
    this.history = code.historyAt(this.wholeUnits);
    this.history.runs++;
  }

  /** One thread's time for the whole job, as far as is known. */
  get serialMs(): number {
    return this.serialMsPerUnit * this.wholeUnits;
  }

  /** Whether the job should begin on the calling thread: because it is short, or to find out how long it is. */
  startsHere(): boolean {
    const trial = this.history.trials.get(this.here.id);
    if (this.wholeUnits === Infinity) return true;
    if (this.needsThreads) return false;
    const [callingThread] = this.here.devices;
    if (bytesToMove(this.job, callingThread) > 0) return false;
    if (trial && trial.msPerUnit * this.wholeUnits < TOO_SHORT_TO_SHARE_MS + lendingMs(this.job)) return true;
    const isDue = !trial || trial.samples < 3 || this.history.runs - trial.lastRun >= PROBE_AGAIN_RUNS;
    return isDue && this.bestKnownMsPerUnit * this.perStep * this.job.blockSize < 4 * PROBE_MS;
  }

  choose(placements: readonly Placement[], steps: number): Choice {
    if (placements.length === 1) return { placement: placements[0], why: `It ran on ${placements[0].words}.` };
    const forecasts = this.forecasts(placements, steps);
    const isFirstWeighing = !this.hasWeighed;
    this.hasWeighed = true;
    const cheapest = least(forecasts, total);
    const fastest = least(forecasts, ({ ms }) => ms);
    const best = isFirstWeighing && this.isWorthSettingUp(fastest, cheapest) ? fastest : cheapest;
    const experiment = isFirstWeighing ? this.experimentBeside(best, forecasts) : undefined;
    const chosen = experiment ?? best;
    const { placement } = chosen;
    if (experiment)
      return { placement, forecast: chosen, why: `It ran on ${placement.words}, to measure that choice.` };
    const next = least(
      forecasts.filter((other) => other !== chosen),
      total,
    );
    const why = `It ran on ${placement.words}: about ${inMs(chosen.ms)} was expected there, and ${inMs(total(next))} on ${next.placement.words}.`;
    return { placement, forecast: chosen, why };
  }

  /** A better home for the rest of a job that is on the calling thread, if there is one. */
  reconsider(lane: Lane, placements: () => readonly Placement[], remaining: number): Choice | undefined {
    // A first lease also pays for compiling the code.
    const probeMs = lane.leasesDone < SETTLING_LEASES ? SLOW_START_MS : PROBE_MS;
    if (lane.workingMs < probeMs || lane.stepsDone === 0) return undefined;
    if (lane.workingMs < movingMs(this.job, this.workers, this.costs) * PROBE_SHARE_OF_MOVING) return undefined;
    this.seenMsPerUnit = Math.min(lane.workingMs / lane.stepsDone, lane.lastMsPerStep) / this.perStep;
    // A source of unknown length is taken to be a third done.
    const steps = remaining === Infinity ? 2 * lane.stepsDone : remaining;
    const stayingMs = this.seenMsPerUnit * steps * this.perStep;
    if (stayingMs < PROBE_MS / 2) return undefined;
    const mayExperiment = !this.hasWeighed;
    const choice = this.choose(placements(), steps);
    if (choice.placement === this.here) return undefined;
    return mayExperiment || total(choice.forecast!) < stayingMs * WORTH_MOVING ? choice : undefined;
  }

  /** Whether workers that are sent their items have proved slower than the calling thread was. */
  areWorkersLosing(lane: Lane): boolean {
    const here = this.seenMsPerUnit ?? this.history.trials.get(this.here.id)?.msPerUnit;
    if (here === undefined || lane.busyMs < WORKER_TRIAL_MS || lane.leasesDone < 4 * lane.servers) return false;
    const recentMsPerStep = 1 / (lane.rate * lane.servers);
    return Math.min(lane.busyMs / lane.stepsDone, recentMsPerStep) > here * this.perStep;
  }

  /** `ms` leaves out waiting for compilers, and for the calling thread also the turns that it gave away. */
  learn({ placement, forecast }: Choice, steps: number, ms: number, wasCutShort: boolean): void {
    const units = steps * this.perStep;
    if (units === 0) return;
    if (placement === this.here) {
      const msPerUnit = wasCutShort ? (this.seenMsPerUnit ?? ms / units) : ms / units;
      if (!forecast?.bytesToMove) this.history.record(placement.id, msPerUnit);
    } else if (forecast && forecast.bytesToMove > 0 && placement.devices.length === 1) {
      const costs = this.costs.ofDevice(placement.devices[0]);
      costs.msPerByte = (costs.msPerByte + Math.max(0, ms - forecast.ms) / forecast.bytesToMove) / 2;
    } else if (wasCutShort || this.wholeUnits === Infinity || units >= this.wholeUnits / 2) {
      this.history.record(placement.id, ms / units);
      if (placement.devices[0].ownMemory) this.code.patience = 1;
    }
  }

  /**
   * The calling thread is mostly timed on a job's first steps, which flatters it where those are the cheapest, as the
   * sky of a picture is. So it is left out where a whole run shows that it must lose.
   */
  learnFromWorkers({ job, workers, busyMs, transferMs }: Lane): void {
    const computingMs = busyMs - transferMs;
    this.history.needsThreads =
      job.kind === 'kernel' && workers > 1 && computingMs > Math.max(WORTH_THREADS_MS, transferMs);
  }

  get needsThreads(): boolean {
    return this.history.needsThreads;
  }

  private get serialMsPerUnit(): number {
    const known = this.seenMsPerUnit ?? this.history.trials.get(this.here.id)?.msPerUnit ?? this.bestKnownMsPerUnit;
    return known || 1 / ASSUMED_UNITS_PER_MS;
  }

  /** From any thread and any size, or 0 if the code has never run. */
  private get bestKnownMsPerUnit(): number {
    const rate = Math.max(this.code.meterOf(this.here.devices[0]).rate, this.code.meterOf(this.workers).rate);
    return rate && 1 / rate;
  }

  private forecasts(placements: readonly Placement[], steps: number): Forecast[] {
    const { job, code, costs, history, serialMsPerUnit } = this;
    const evidence: Evidence = { job, code, costs, history, serialMsPerUnit, units: steps * this.perStep };
    const forecasts = placements.map((placement) => {
      const expected = forecast(placement, evidence);
      return placement === this.here ? { ...expected, ms: serialMsPerUnit * evidence.units } : expected;
    });
    const onCpu = forecasts.filter(({ placement }) => placement.devices[0].kind === 'cpu');
    const canShare = placements.some(({ devices }) => devices.length > 1);
    if (!canShare || least(onCpu, ({ ms }) => ms).ms < CAUTIOUS_GPU_MS) return forecasts;
    return forecasts.filter(
      ({ placement: { id, devices }, trial }) => id !== 'gpu' || trial || isMeasured(devices[0], evidence),
    );
  }

  /** A price that one job cannot repay is paid once waiting has cost as much, which at worst doubles it. */
  private isWorthSettingUp(fastest: Forecast, cheapest: Forecast): boolean {
    const { code } = this;
    if (fastest === cheapest) return false;
    code.regretMs += total(cheapest) - fastest.ms;
    if (code.regretMs < fastest.setupMs * code.patience) return false;
    code.regretMs = 0;
    if (fastest.bytesToMove > 0) code.patience *= 4;
    return true;
  }

  /** A placement that looks worse, but whose record is thin or old. */
  private experimentBeside(best: Forecast, forecasts: Forecast[]): Forecast | undefined {
    const { runs } = this.history;
    if (!best.trial || best.trial.samples < 2) return undefined;
    return forecasts.find((other) => {
      if (other === best || other.bytesToMove > 0) return false;
      const ratio = total(other) / best.ms;
      if (other.placement === this.here && ratio > TRIES[0].within) return false;
      if (rungsBelow(other.placement, best.placement) > 1) return false;
      if (runs - (other.trial?.lastRun ?? 0) >= (ratio < CLOSE_CALL.within ? CLOSE_CALL.runs : RETRY_RUNS * ratio))
        return true;
      if (best.ms * (ratio - 1) > LONG_JOB_MS) return false;
      if (!other.trial) return rungsBelow(other.placement, best.placement) > 0 || ratio < TRIES[0].within;
      return TRIES.some(({ within, tries }) => ratio < within && other.trial!.samples < tries);
    });
  }
}

/** Fewer workers can win in ways that no model sees, such as a shared cache, so the next rung down gets a try. */
function rungsBelow({ devices, degree }: Placement, best: Placement): number {
  return devices[0] === best.devices.at(-1) ? Math.log2(best.degree / degree) : 0;
}
