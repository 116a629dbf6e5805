import { ArrayHandle } from '../../shared/kernel/arrays.js';
import type { Classes } from '../../shared/kernel/travel/parcel.js';
import { decodeResult } from '../../shared/kernel/travel/results.js';
import type { Cancellation, Delegate, Ending, TaskControl, TaskStatus, Venue } from '../../shared/task/control.js';
import { HAS_SHARED_MEMORY } from '../memory/bytes.js';
import { hostView } from '../memory/loan.js';
import type { Pool } from '../pool/pool.js';
import { Call, patchesOf } from './call.js';
import type { ContextSignal } from './context.js';
import { dispatcherOf } from './dispatcher.js';
import { invokeHere } from './invocation.js';
import { JointLoan } from './joint-loan.js';
import type { Outcome } from './messages.js';
import type { Variant } from './model.js';
import { PatchReader } from './patches.js';

/** Where calls run, and what the reports call that place. */
export interface CallTarget {
  readonly pool: Pool;
  readonly workers: { readonly name: string };
  readonly callingThread: { readonly name: string };
}

const venues = new WeakMap<CallTarget, Venue>();

function venueOf(target: CallTarget): Venue {
  let venue = venues.get(target);
  if (venue) return venue;
  venue =
    target.pool.size > 0
      ? { name: target.workers.name, reason: 'a task always runs on a worker' }
      : { name: target.callingThread.name, reason: 'this runtime has no workers' };
  venues.set(target, venue);
  return venue;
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
  private readonly classes: Classes;
  private control!: TaskControl;
  private ending!: Ending;

  constructor(
    private readonly target: CallTarget,
    variant: Variant,
  ) {
    super(variant);
    this.classes = variant.classes;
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
    if (status !== 'canceled' || ms > 0) this.control.reportCalls(venueOf(this.target), this.descendants + 1, ms);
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
    const parcel = new PatchReader(patchesOf([this]));
    parcel.advance();
    const outer = { signal: signalOf(control.cancellation) };
    void invokeHere(parcel, this.viewsHere(), outer).then((outcome) => this.conclude(outcome));
  }

  /** Device arrays are lent even to this thread, so that no function sees the heap around them. */
  private viewsHere(): ArrayBufferView[] {
    const handles = this.arrays.filter((array) => array instanceof ArrayHandle);
    if (handles.length > 0 && HAS_SHARED_MEMORY) this.loan = new JointLoan(handles, true).join();
    return this.arrays.map((array) => this.loan?.loan.views[handles.indexOf(array as ArrayHandle)] ?? hostView(array));
  }
}
