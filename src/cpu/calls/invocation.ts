import { pack } from '../../shared/kernel/travel/pack.js';
import type { Classes, LentArray, Parcel } from '../../shared/kernel/travel/parcel.js';
import { decodeResult, encodeResult, encodeThrown } from '../../shared/kernel/travel/results.js';
import { type Opened, openParcel } from '../../shared/kernel/travel/unpack.js';
import { aFunction, anObject, checkOptions } from '../../shared/loops/options.js';
import type { FinalStatus } from '../../shared/task/control.js';
import { Lifecycle } from '../../shared/task/lifecycle.js';
import { createTask, Task } from '../../shared/task/task.js';
import { hostView } from '../memory/loan.js';
import type { Context, ContextSignal } from './context.js';
import type { Outcome } from './messages.js';

type Body = (args: unknown, context: Context) => unknown;

/** Reads a body's list and its `args`. `owner` names the caller in errors. */
export function packCall(owner: string, body: unknown, args: unknown): Parcel {
  if (typeof body !== 'function') aFunction(body, `The body of ${owner}`);
  return pack([body, args], [args]);
}

interface Unopened {
  open(views: readonly ArrayBufferView[]): Opened | Promise<Opened>;
}

/** What an invocation needs from the thread that it runs on. */
export interface Surroundings {
  readonly signal: ContextSignal;
  /** Hands a child to the pool. Undefined if it is to run on this thread. */
  sendAway?(child: Parcel): Promise<Outcome> | undefined;
  waitsForChildren?(): void;
  end(outcome: Outcome, hadChildren: boolean): void;
}

/** Runs a call on this thread, over the arrays themselves. Its children go wherever `outer` sends its own. */
export function invokeHere(
  parcel: Unopened,
  arrays: readonly LentArray[],
  outer: Omit<Surroundings, 'end'>,
): Promise<Outcome> {
  return new Promise((end) => {
    if (outer.signal.aborted) return end(CANCELED);
    const surroundings = { signal: outer.signal, sendAway: (child: Parcel) => outer.sendAway?.(child), end };
    new Invocation(surroundings).start(parcel, arrays.map(hostView));
  });
}

class BodyContext implements Context {
  readonly #invocation: Invocation;

  constructor(invocation: Invocation) {
    this.#invocation = invocation;
  }

  get signal(): ContextSignal {
    return this.#invocation.surroundings.signal;
  }

  /** A getter, so that `({ run }) =>` works and most calls never make the function. */
  get run(): Context['run'] {
    return ((body, options) => this.#invocation.runChild(body, options)) as Context['run'];
  }
}

const CHILD_OPTION_RULES = { args: anObject };
const NO_CLASSES: Classes = [];

/** One run of a body, until it and its children have ended. */
export class Invocation {
  private readonly began = performance.now();
  private classes = NO_CLASSES;
  /** The parent of its children, under the same rules as on the calling thread. Most bodies never need one. */
  private family: Task | undefined;
  private returned = false;

  constructor(readonly surroundings: Surroundings) {}

  start(parcel: Unopened, views: readonly ArrayBufferView[]): void {
    try {
      const opened = parcel.open(views);
      if (opened instanceof Promise) opened.then((ready) => this.call(ready)).catch((thrown) => this.fail(thrown));
      else this.call(opened);
    } catch (thrown) {
      this.fail(thrown);
    }
  }

  runChild(body: unknown, options: { args?: unknown } | undefined): Task {
    let parcel: Parcel;
    const onStart = () => {
      checkOptions('context.run', options, CHILD_OPTION_RULES);
      parcel = packCall('context.run', body, options?.args);
      // Sent now rather than when the task begins, so that it runs while this body goes on with its own share.
      away = this.surroundings.sendAway?.(parcel);
    };
    let away: Promise<Outcome> | undefined;
    const parent = this.parentOfChildren();
    const work = async () => {
      const open: Unopened['open'] = (views) => openParcel(parcel.contents, views);
      const { status, value } = await (away ?? invokeHere({ open }, parcel.arrays, this.surroundings));
      if (status === 'completed') return decodeResult(value, parcel.classes);
      if (status === 'faulted') throw decodeResult(value, parcel.classes);
      const { reason } = this.surroundings.signal;
      child.cancel(reason);
      throw reason;
    };
    const child: Task = createTask(work, { parent, onStart });
    return child;
  }

  private parentOfChildren(): Task {
    if (this.family) return this.family;
    const lifecycle = new Lifecycle('waiting');
    lifecycle.awaitsChildren = true;
    lifecycle.observe();
    lifecycle.begin();
    if (this.returned) lifecycle.conclude('completed', undefined);
    return (this.family = new Task(lifecycle));
  }

  private call({ value, classes }: Opened): void {
    const [body, args] = value as [Body, unknown];
    this.classes = classes;
    const result = body(args, new BodyContext(this));
    if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function')
      return this.conclude('completed', result);
    Promise.resolve(result).then(
      (settled) => this.conclude('completed', settled),
      (thrown) => this.fail(thrown),
    );
  }

  private fail(thrown: unknown): void {
    const { signal } = this.surroundings;
    this.conclude(signal.aborted && Object.is(thrown, signal.reason) ? 'canceled' : 'faulted', thrown);
  }

  private conclude(status: FinalStatus, value: unknown): void {
    this.returned = true;
    if (!this.family) return this.end(status, value);
    const lifecycle = Task.lifecycleOf(this.family);
    lifecycle.conclude(status, value);
    if (!lifecycle.ended) this.surroundings.waitsForChildren?.();
    lifecycle.watch(() => this.end(lifecycle.status as FinalStatus, lifecycle.value));
  }

  private end(status: FinalStatus, value: unknown): void {
    let encoded: unknown;
    if (status === 'faulted') encoded = encodeThrown(value, this.classes);
    else if (status === 'completed') {
      try {
        encoded = encodeResult(value, this.classes);
      } catch (error) {
        return this.end('faulted', error);
      }
    }
    this.surroundings.end({ status, value: encoded, ms: performance.now() - this.began }, this.family !== undefined);
  }
}

export function faultOutcome(error: unknown): Outcome {
  return { status: 'faulted', value: encodeThrown(error, NO_CLASSES), ms: 0 };
}

export const CANCELED: Outcome = { status: 'canceled', value: undefined, ms: 0 };
