import type { LentArray } from '../kernel/travel/parcel.js';
import { MemoryClaim } from '../schedule/claims.js';
import type { Job } from '../schedule/job.js';
import type { JobRequest, LoopResult } from '../schedule/request.js';
import { ResidentArray } from '../schedule/resident-array.js';
import { takeTurn, type Turn } from '../schedule/turns.js';
import { unlessCanceled } from '../schedule/unless-canceled.js';
import type { TaskControl } from '../task/control.js';
import { launchTask, type StartedWork, Task } from '../task/task.js';
import type { Runtime } from './engine.js';
import { LiveEntry } from './live-tasks.js';
import { checkOptions, type OptionRules, type Options } from './options.js';
import { resolveSettings, type Settings } from './settings.js';

export interface OperationCall {
  /** As the user wrote it, such as 'parallelFor'. */
  readonly name: string;
  readonly options: unknown;
  /** `OPTION_RULES`, with the operation's own. */
  readonly rules: OptionRules;
  readonly defaultRuntime: () => Runtime;
  readonly cold?: boolean;
  /** For work that has nothing to cancel, such as an empty loop. */
  readonly ignoresSignal?: boolean;
  /** The work is the user's own code on the calling thread. */
  readonly local?: boolean;
}

/** An operation whose functions and arguments have been read. */
export interface Prepared<T> {
  /** Every array it will touch. It runs once earlier operations on the device arrays among them have ended. */
  readonly arrays: readonly LentArray[];
  work(context: OperationContext): T | PromiseLike<T>;
}

/** What an operation's work runs with. */
export class OperationContext {
  constructor(
    readonly settings: Settings,
    readonly control: TaskControl,
    readonly onProgress: Options['onProgress'],
  ) {}

  /**
   * Runs a job to its end, and adds to the task's report. Rejects with one AggregateError of what bodies threw, with
   * the reason of a cancel, or with the bare error of a device.
   */
  run(job: Job, overrides?: Partial<JobRequest>): Promise<LoopResult> {
    const { runtime, backend, degree, force, signal } = this.settings;
    const request: JobRequest = {
      backend,
      degree,
      force,
      needsWorker: job.kind === 'kernel' ? job.plan.unbounded : signal !== undefined,
      note: undefined,
      cancellation: this.control.cancellation,
      addReport: (reason, devices) => this.control.addReport(reason, devices),
      onProgress: this.onProgress,
      onChunk: undefined,
    };
    return runtime.engine.scheduler.run(job, overrides ? Object.assign(request, overrides) : request);
  }

  /** For work of its own on the calling thread: gives a promise to await when timers and painting are due a turn. */
  pause(): Promise<void> | undefined {
    return this.settings.runtime.engine.scheduler.pause();
  }

  /** Runs JavaScript that is not a job and may read or write these arrays anywhere, with device arrays on the host. */
  async lend<T>(arrays: readonly LentArray[], work: () => T | PromiseLike<T>): Promise<T> {
    const claim = MemoryClaim.forScript(arrays);
    try {
      if (claim.ready) await unlessCanceled(claim.ready, this.control.cancellation);
      for (const array of arrays) {
        if (!(array instanceof ResidentArray)) continue;
        await array.bringToHost(array.whole);
        array.wroteOnHost(array.whole);
      }
      return await work();
    } finally {
      claim.release();
    }
  }
}

/** An operation as its task's work. It lets go of what it no longer needs, as very many may be waiting at once. */
class Operation<T> extends LiveEntry implements StartedWork<T> {
  private prepared: Prepared<T> | undefined;
  private turn: Turn | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly onProgress: Options['onProgress'],
    private prepare: ((settings: Settings) => Prepared<T>) | undefined,
  ) {
    super();
  }

  onStart(task: Task): void {
    const { engine } = this.settings.runtime;
    if (engine.closed) throw new Error('This runtime is closed. Make another with createRuntime().');
    this.prepared = this.prepare!(this.settings);
    this.prepare = undefined;
    this.turn = turnFor(this.prepared.arrays);
    engine.live.add(this, task);
  }

  run(control: TaskControl): T | PromiseLike<T> {
    const context = new OperationContext(this.settings, control, this.onProgress);
    if (!this.turn?.ready) return this.prepared!.work(context);
    return unlessCanceled(this.turn.ready, control.cancellation).then(() => this.prepared!.work(context));
  }

  onWaitingForChildren(): void {
    this.turn?.end();
    this.turn = undefined;
  }

  onEnd(): void {
    this.turn?.end();
    this.settings.runtime.engine.live.delete(this);
  }
}

const NO_OPTIONS: Options = {};

/**
 * Makes the task of an operation. `prepare` runs inside the call, or inside `start()` for a cold task. A wrong option,
 * or a throw from `prepare`, faults the task bare.
 */
export function startOperation<T>(call: OperationCall, prepare: (settings: Settings) => Prepared<T>): Task<T> {
  const options = (call.options ?? NO_OPTIONS) as Options;
  let settings: Settings;
  try {
    checkOptions(call.name, call.options, call.rules);
    settings = resolveSettings(options, call.defaultRuntime);
  } catch (error) {
    return refusedTask(call, error);
  }

  return launchTask(new Operation(settings, options.onProgress, prepare), {
    signal: call.ignoresSignal ? undefined : settings.signal,
    parent: options.parent,
    scheduler: options.scheduler ?? (options.parent ? undefined : settings.runtime.engine.defaults.scheduler),
    cold: call.cold,
    local: call.local,
    settings,
  });
}

function refusedTask<T>({ cold, options }: OperationCall, error: unknown): Task<T> {
  const refuse = (): never => {
    throw error;
  };
  const { parent } = (options ?? NO_OPTIONS) as Options;
  return launchTask<T>({ run: refuse, onStart: refuse }, { cold, parent: parent instanceof Task ? parent : undefined });
}

function turnFor(arrays: readonly LentArray[]): Turn | undefined {
  let resident: ResidentArray[] | undefined;
  for (const array of arrays) {
    if (!(array instanceof ResidentArray)) continue;
    array.assertUsable();
    (resident ??= []).push(array);
  }
  return resident && takeTurn(resident);
}
