import type { Classes, Parcel } from '../../shared/kernel/travel/parcel.js';
import { decodeResult } from '../../shared/kernel/travel/results.js';
import type { Cancellation, Delegate, Ending, TaskControl, TaskStatus } from '../../shared/task/control.js';
import type { Pool } from '../pool/pool.js';
import { Call } from './call.js';
import type { ContextSignal } from './context.js';
import { dispatcherOf } from './dispatcher.js';
import { invokeHere } from './invocation.js';
import type { Outcome } from './messages.js';
import { type Changes, Model } from './model.js';

/** Where calls run, and what the reports call that place. */
export interface CallTarget {
  readonly pool: Pool;
  readonly workers: { readonly name: string };
  readonly callingThread: { readonly name: string };
}

function signalOf(cancellation: Cancellation): ContextSignal {
  return {
    get aborted() {
      return cancellation.requested;
    },
    get reason() {
      return cancellation.reason;
    },
    throwIfAborted() {
      if (cancellation.requested) throw cancellation.reason;
    },
  };
}

/** A parcel from `packCall` as the work of a task, or a part of it. */
export class TaskCall extends Call implements Delegate {
  private readonly model: Model;
  private readonly changes: Changes;
  private readonly classes: Classes;
  private control!: TaskControl;
  private ending!: Ending;

  constructor(
    private readonly target: CallTarget,
    parcel: Parcel,
  ) {
    super(parcel.arrays);
    [this.model, this.changes] = Model.of(parcel);
    this.classes = this.model.sharing(parcel.classes);
  }

  get contents(): unknown {
    return this.model.contentsWith(this.changes);
  }

  get status(): TaskStatus {
    if (this.waitsForChildren) return 'waitingForChildren';
    return this.outcome || this.target.pool.size === 0 || this.batch?.hasStarted(this) ? 'running' : 'waiting';
  }

  run(control: TaskControl): Promise<unknown> {
    const { cancellation } = control;
    return new Promise((complete, fail) => {
      if (cancellation.requested) return fail(cancellation.reason);
      this.start(control, { complete, fail });
      cancellation.subscribe(() => this.cancel(cancellation.reason));
    });
  }

  cancel(reason: unknown): void {
    if (this.control && this.target.pool.size > 0) dispatcherOf(this.target.pool).cancel(this, reason);
  }

  protected deliver({ status, value, ms }: Outcome): void {
    if (status !== 'canceled' || ms > 0) this.report(ms);
    if (status === 'canceled') return this.ending.fail(this.control.cancellation.reason);
    let decoded: unknown;
    try {
      decoded = decodeResult(value, this.classes);
    } catch (error) {
      return this.ending.fail(error);
    }
    if (status === 'completed') this.ending.complete(decoded);
    else this.ending.fail(decoded);
  }

  /** Cheaper than `run`, whose promise and closures cost more than a tiny task. A cancel must be passed on by hand. */
  protected start(control: TaskControl, ending: Ending = control): void {
    const { pool } = this.target;
    this.control = control;
    this.ending = ending;
    if (pool.size > 0) return dispatcherOf(pool).submit(this);
    void invokeHere(this, { signal: signalOf(control.cancellation) }).then((outcome) => this.conclude(outcome));
  }

  private report(ms: number): void {
    const { pool, workers, callingThread } = this.target;
    const { name } = pool.size > 0 ? workers : callingThread;
    const calls = this.descendants + 1;
    this.control.addReport(pool.size > 0 ? 'a task always runs on a worker' : 'this runtime has no workers', [
      { name, kind: 'cpu', path: 'js', iterations: calls, chunks: calls, ms },
    ]);
  }
}
