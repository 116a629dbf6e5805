import { beginLater, beginSoon } from './begin.js';
import { allOf, anyOf } from './combine.js';
import { continuationOf, type ContinuationOptions } from './continuation.js';
import type { TaskReport, TaskStatus } from './control.js';
import { Lifecycle, type TaskWork } from './lifecycle.js';
import { waitFor } from './wait.js';

/** Decides when a task starts. The promise from `start` is fulfilled when the task has ended, however it ended. */
export type TaskScheduler = (start: () => Promise<void>, task: Task<unknown>) => void;

export type TaskResults<Tasks extends readonly unknown[]> = { -readonly [K in keyof Tasks]: Awaited<Tasks[K]> };

let lastId = 0;

/** Work that ends with a result, a fault or a cancellation. It can be used wherever a promise can. */
export class Task<T = unknown> implements Promise<T> {
  /** Unique among the tasks of this thread. */
  readonly id: number = ++lastId;
  readonly #lifecycle: Lifecycle;
  readonly #settings: object | undefined;
  #start: (() => void) | undefined;

  /** @internal */
  constructor(lifecycle: Lifecycle, settings?: object, start?: () => void) {
    this.#lifecycle = lifecycle;
    this.#settings = settings;
    this.#start = start;
  }

  /** @internal */
  static lifecycleOf(task: Task): Lifecycle {
    return task.#lifecycle;
  }

  /** @internal */
  static settingsOf(task: Task): object | undefined {
    return task.#settings;
  }

  get [Symbol.toStringTag](): string {
    return 'Task';
  }

  get status(): TaskStatus {
    return this.#lifecycle.status;
  }

  /** What the task completed with. Throws what awaiting it would throw, or a TypeError if it has not ended. */
  get result(): T {
    const lifecycle = this.#lifecycle;
    if (lifecycle.status === 'completed') return lifecycle.value as T;
    if (!lifecycle.ended) throw new TypeError(`The task has no result yet: it is '${this.status}'. Await it first.`);
    lifecycle.observe();
    lifecycle.claim();
    throw lifecycle.value;
  }

  /** What the task faulted with, or undefined in any other status. */
  get error(): unknown {
    if (this.status !== 'faulted') return undefined;
    this.#lifecycle.observe();
    return this.#lifecycle.value;
  }

  /** Where the work ran and why, with that of attached children. Complete once the task has ended. */
  get report(): TaskReport {
    return this.#lifecycle.report;
  }

  /** Aborts when the task is asked to cancel: by `cancel()`, by the signal in its options, or through its parent. */
  get signal(): AbortSignal {
    return this.#lifecycle.cancellation.signal;
  }

  /** Starts a task made with `new Task`. */
  start(): this {
    const start = this.#start;
    if (!start || this.status !== 'created') {
      throw new TypeError(
        `Only a task made with new Task() can be started, and only once. This one is '${this.status}'.`,
      );
    }
    this.#start = undefined;
    start();
    return this;
  }

  /** Asks the task and its attached children to end. Work that is running has to notice. */
  cancel(reason?: unknown): void {
    this.#lifecycle.cancel(reason);
  }

  /** Whether the task has ended within the time. Never throws its fault. */
  wait(timeoutMs: number = Infinity): Promise<boolean> {
    return waitFor(this.#lifecycle, timeoutMs);
  }

  /** Runs `body` on the calling thread once this task has ended. A continuation that is skipped ends 'canceled'. */
  continueWith<U>(body: (antecedent: Task<T>) => U, options: ContinuationOptions = {}): Task<Awaited<U>> {
    if (typeof body !== 'function') throw new TypeError('continueWith takes a function, which receives the task.');
    const run = () => unlessOwn(body(this), continuation);
    const continuation: Task<Awaited<U>> = new Task(continuationOf(this.#lifecycle, options, { run }));
    return continuation;
  }

  then<Fulfilled = T, Rejected = never>(
    onFulfilled?: ((result: T) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((error: Thrown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    return (this.#lifecycle.promise() as Promise<T>).then(onFulfilled, onRejected);
  }

  catch<Rejected = never>(
    onRejected?: ((error: Thrown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<T | Rejected> {
    return this.then(undefined, onRejected);
  }

  finally(onEnd?: (() => void) | null): Promise<T> {
    return (this.#lifecycle.promise() as Promise<T>).finally(onEnd);
  }
}

/**
 * Passes on what the body of `task` returned.
 * @internal
 */
export function unlessOwn(result: unknown, task: Task): unknown {
  if (result !== task) return result;
  throw new TypeError('The body of a task returned its own task, which would wait for itself for ever.');
}

/** Whatever a promise's handlers are given, so that a handler written for one fits the other. */
type Thrown = Parameters<NonNullable<Parameters<Promise<unknown>['catch']>[0]>>[0];

/** @internal */
export interface TaskOptions {
  readonly signal?: AbortSignal;
  readonly parent?: Task;
  readonly scheduler?: TaskScheduler;
  /** Wait for `start()`. */
  readonly cold?: boolean;
  /** What children inherit. Opaque here. */
  readonly settings?: object;
  /** The work is the user's own code on this thread. A child's fault that it awaits is not collected again. */
  readonly local?: boolean;
}

/** @internal */
export interface StartedWork<T> extends TaskWork<T> {
  /** Called inside `launchTask` or `start()`, unless the task is already canceled. A throw faults the task. */
  onStart?(task: Task): void;
}

function schedule(task: Task, scheduler: TaskScheduler): void {
  const lifecycle = Task.lifecycleOf(task);
  const begin = lifecycle.awaitsChildren ? beginLater(lifecycle) : () => beginSoon(lifecycle);
  let ended: Promise<void> | undefined;
  const start = () =>
    (ended ??= new Promise((resolve) => {
      begin();
      lifecycle.watch(resolve);
    }));
  const returned: unknown = scheduler(start, task);
  if (returned instanceof Promise) {
    returned.catch((thrown) => {
      if (ended) throw thrown;
      lifecycle.fail(thrown);
    });
  }
}

function launch(task: Task, work: StartedWork<unknown>, scheduler: TaskScheduler | undefined): void {
  const lifecycle = Task.lifecycleOf(task);
  if (lifecycle.concluded) return;
  lifecycle.launch();
  try {
    work.onStart?.(task);
    if (scheduler) schedule(task, scheduler);
    else beginSoon(lifecycle);
  } catch (thrown) {
    lifecycle.fail(thrown);
  }
}

/** @internal */
export function launchTask<T>(work: StartedWork<T>, options: TaskOptions): Task<T> {
  const { cold, scheduler } = options;
  const lifecycle = new Lifecycle('created', work);
  const start = cold ? () => launch(task, work, scheduler) : undefined;
  const task: Task<T> = new Task(lifecycle, options.settings, start);
  if (options.local) lifecycle.awaitsChildren = true;
  if (options.parent) lifecycle.attachTo(Task.lifecycleOf(options.parent));
  if (options.signal) lifecycle.follow(options.signal);
  if (!cold) launch(task, work, scheduler);
  return task;
}

/**
 * `launchTask` for work that is given as functions.
 * @internal
 */
export function createTask<T>(
  run: TaskWork<T>['run'],
  options: TaskOptions & Omit<StartedWork<T>, 'run'> = {},
): Task<T> {
  return launchTask({ run, onStart: options.onStart, onEnd: options.onEnd }, options);
}

/** @internal */
export function settingsOf(task: Task): object | undefined {
  return Task.settingsOf(task);
}

function lifecyclesOf(tasks: Iterable<unknown>, caller: string): Lifecycle[] {
  if (typeof tasks?.[Symbol.iterator] !== 'function') throw new TypeError(`${caller} takes a list of tasks.`);
  return Array.from(tasks, (task, index) => {
    if (task instanceof Task) return Task.lifecycleOf(task);
    throw new TypeError(
      `${caller} takes tasks, but item ${index} is not one. Wrap a promise: Task.local(() => promise).`,
    );
  });
}

/** @internal */
export function whenAll(tasks: Iterable<Task>): Task<unknown[]> {
  return new Task(allOf(lifecyclesOf(tasks, 'Task.whenAll')));
}

/** @internal */
export function whenAny(tasks: Iterable<Task>): Task<number> {
  return new Task(anyOf(lifecyclesOf(tasks, 'Task.whenAny')));
}
