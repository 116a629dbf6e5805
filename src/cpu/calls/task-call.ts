import type { Parcel } from '../../shared/kernel/travel/parcel.js';
import { decodeResult } from '../../shared/kernel/travel/results.js';
import type { Cancellation, TaskControl, TaskStatus } from '../../shared/task/control.js';
import type { Pool } from '../pool/pool.js';
import { Call } from './call.js';
import type { ContextSignal } from './context.js';
import { Dispatcher } from './dispatcher.js';
import { invokeHere } from './invocation.js';
import type { Outcome } from './messages.js';

/** Where calls run, and what the reports call that place. */
export interface CallTarget {
  readonly pool: Pool;
  readonly workers: { readonly name: string };
  readonly callingThread: { readonly name: string };
}

const dispatchers = new WeakMap<Pool, Dispatcher>();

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

/**
 * A parcel from `packCall` as a task's work. It starts when `then` is called, once: a promise between it and its
 * task would cost as much as the task.
 */
export class TaskCall extends Call {
  private resolve!: (result: unknown) => void;
  private reject!: (thrown: unknown) => void;
  private unsubscribe: (() => void) | undefined;

  constructor(
    private readonly target: CallTarget,
    private readonly parcel: Parcel,
    private readonly control: TaskControl,
  ) {
    super(parcel.contents, parcel.arrays);
  }

  get status(): TaskStatus {
    if (this.waitsForChildren) return 'waitingForChildren';
    return this.outcome || this.target.pool.size === 0 || this.batch?.hasStarted(this) ? 'running' : 'waiting';
  }

  then(resolve: (result: unknown) => void, reject: (thrown: unknown) => void): void {
    const { pool } = this.target;
    const { cancellation } = this.control;
    if (cancellation.requested) return reject(cancellation.reason);
    this.resolve = resolve;
    this.reject = reject;
    if (pool.size === 0) {
      return void invokeHere(this.parcel, { signal: signalOf(cancellation) }).then((outcome) => this.conclude(outcome));
    }
    let dispatcher = dispatchers.get(pool);
    if (!dispatcher) dispatchers.set(pool, (dispatcher = new Dispatcher(pool)));
    dispatcher.submit(this);
    this.unsubscribe = cancellation.subscribe(() => dispatcher.cancel(this, cancellation.reason));
  }

  protected deliver({ status, value, ms }: Outcome): void {
    this.unsubscribe?.();
    if (status !== 'canceled' || ms > 0) this.report(ms);
    if (status === 'canceled') return this.reject(this.control.cancellation.reason);
    let decoded: unknown;
    try {
      decoded = decodeResult(value, this.parcel.classes);
    } catch (error) {
      return this.reject(error);
    }
    if (status === 'completed') this.resolve(decoded);
    else this.reject(decoded);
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
