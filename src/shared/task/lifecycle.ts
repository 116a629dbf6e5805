import { gatherFaults } from '../errors/gather.js';
import { abortError, CancellationSource, followSignal, leaveSignal } from './cancellation.js';
import { cascade } from './cascade.js';
import type { Delegate, DeviceReport, FinalStatus, TaskControl, TaskReport, TaskStatus } from './control.js';
import { forEachListener, type Listeners, withListener, withoutListener } from './listeners.js';
import { Tally } from './tally.js';

/** What a task does. One object rather than three closures, since there may be a hundred thousand tasks. */
export interface TaskWork<T = unknown> {
  /** Called in a microtask at the earliest, and not at all if the task is canceled first. */
  run(control: TaskControl): T | PromiseLike<T>;
  /** Called if the work is over while children are still running. They may be waiting for what it holds. */
  onWaitingForChildren?(): void;
  /** Called once, when the task has ended and before awaiters resume, even if `run` never was. */
  onEnd?(): void;
}

/**
 * The state machine behind a Task:
 *
 *     created → waiting → running → waitingForChildren → completed | faulted | canceled
 *
 * `conclude` gives the task's own outcome, from any earlier state. The task ends once its children have ended too.
 */
export class Lifecycle implements TaskControl {
  /** Until the task has ended. */
  work: TaskWork | undefined;
  /** The result, the error or the reason for cancelling, once the task has ended. */
  value: unknown = undefined;
  ended = false;
  /** Whether the body is the user's own code on this thread, which can await a child and so take over its fault. */
  awaitsChildren = false;

  #status: TaskStatus;
  #own: FinalStatus | undefined;
  #launched = false;
  #cancellation: CancellationSource | undefined;
  #delegate: Delegate | undefined;
  #signal: AbortSignal | undefined;
  #parent: Lifecycle | undefined;
  #children: Set<Lifecycle> | undefined;
  #faultedChildren: Set<Lifecycle> | undefined;
  #watchers: Listeners;
  #promise: Promise<unknown> | undefined;
  #resolve: ((result: unknown) => void) | undefined;
  #reject: ((error: unknown) => void) | undefined;
  #observed = false;
  #claimed = false;
  #tally: Tally | undefined;
  /** 0 until it begins, then the time when it did, and once it has ended how long it took. */
  #ms = 0;

  constructor(status: 'created' | 'waiting', work?: TaskWork) {
    this.#status = status;
    this.work = work;
  }

  get status(): TaskStatus {
    return this.#delegate?.status ?? this.#status;
  }

  get cancellation(): CancellationSource {
    return (this.#cancellation ??= new CancellationSource());
  }

  get isDelegated(): boolean {
    return this.#delegate !== undefined;
  }

  get concluded(): boolean {
    return this.#own !== undefined;
  }

  get report(): TaskReport {
    const ms = this.ended || this.#ms === 0 ? this.#ms : performance.now() - this.#ms;
    return this.#tally?.report(ms) ?? { ms, reason: 'no work was given to a device', devices: [] };
  }

  addReport(reason: string, devices: readonly DeviceReport[]): void {
    (this.#tally ??= new Tally(reason)).addReason(reason);
    for (const device of devices) this.#tally.addDevice(device);
  }

  delegateTo(delegate: Delegate): void {
    this.#delegate = delegate;
  }

  follow(signal: AbortSignal): void {
    if (this.ended) return;
    if (signal.aborted) return this.cancel(signal.reason);
    this.#signal = signal;
    followSignal(signal, this);
  }

  attachTo(parent: Lifecycle): void {
    if (!parent.ended) {
      this.#parent = parent;
      (parent.#children ??= new Set()).add(this);
    }
    if (parent.cancellation.requested) this.cancel(parent.cancellation.reason);
    else if (parent.ended) {
      const advice = 'Attach children while the parent runs, or leave out `parent`.';
      this.conclude('faulted', new TypeError(`The parent task has already ended. ${advice}`));
    }
  }

  /** The task is on its way to `begin`. */
  launch(): void {
    this.#status = 'waiting';
    this.#launched = true;
  }

  /** Whether the work may run now. */
  begin(): boolean {
    if (this.#cancellation?.requested) this.conclude('canceled', this.cancellation.reason);
    if (this.concluded) return false;
    this.#status = 'running';
    this.#ms = performance.now();
    return true;
  }

  cancel(reason: unknown = abortError('The task was canceled.')): void {
    if (this.ended || this.cancellation.requested) return;
    this.cancellation.request(reason);
    this.#delegate?.cancel(reason);
    if (this.#children) for (const child of [...this.#children]) cascade(() => child.cancel(reason));
    if (!this.#launched) this.conclude('canceled', reason);
    // A scheduler may hold the task for a long time yet, and there is nothing to wait for.
    else if (this.#status === 'waiting') queueMicrotask(() => this.conclude('canceled', reason));
  }

  complete(result: unknown): void {
    this.conclude('completed', result);
  }

  fail(thrown: unknown): void {
    if (this.#cancellation?.isAnsweredBy(thrown)) this.conclude('canceled', this.cancellation.reason);
    else this.conclude('faulted', thrown);
  }

  conclude(status: FinalStatus, value: unknown): void {
    if (this.concluded) return;
    this.#own = status;
    this.value = value;
    this.#delegate = undefined;
    if (!this.#children?.size) return this.#end();
    this.#status = 'waitingForChildren';
    this.work?.onWaitingForChildren?.();
  }

  /** Calls `watcher` when the task has ended, which may be now. */
  watch(watcher: () => void): void {
    if (this.ended) watcher();
    else this.#watchers = withListener(this.#watchers, watcher);
  }

  unwatch(watcher: () => void): void {
    this.#watchers = withoutListener(this.#watchers, watcher);
  }

  /** Someone knows of the fault, if there is one, so it is no unhandled rejection. */
  observe(): void {
    if (!this.#observed && this.#status === 'faulted') this.#promise?.catch(() => {});
    this.#observed = true;
  }

  /** Someone takes the fault over. While the parent's body runs, that is taken to be the body. */
  claim(): void {
    this.#claimed = true;
    const parent = this.#parent;
    if (this.ended && parent && parent.#isAwaiting) parent.#faultedChildren?.delete(this);
  }

  /** The caller attaches a handler at once. */
  promise(): Promise<unknown> {
    this.#observed = true;
    this.claim();
    if (this.#promise) return this.#promise;
    if (this.#status === 'completed') return (this.#promise = Promise.resolve(this.value));
    if (this.ended) return (this.#promise = Promise.reject(this.value));
    return (this.#promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    }));
  }

  get #isAwaiting(): boolean {
    return this.awaitsChildren && this.#status === 'running';
  }

  #end(): void {
    this.#status = this.#own!;
    if (this.#faultedChildren) this.#collectFaults(this.#faultedChildren);
    this.ended = true;
    if (this.#ms !== 0) this.#ms = performance.now() - this.#ms;
    if (this.#signal) leaveSignal(this.#signal, this);
    this.#cancellation?.dropListeners();
    this.work?.onEnd?.();

    if (this.#status === 'completed') this.#resolve?.(this.value);
    else if (this.#reject) this.#reject(this.value);
    // Left without a handler, so that the host reports it unless one comes in time.
    else if (this.#status === 'faulted' && !this.#observed && !this.#parent) this.#promise = Promise.reject(this.value);

    const parent = this.#parent;
    const watchers = this.#watchers;
    this.work = this.#signal = this.#watchers = this.#resolve = this.#reject = this.#faultedChildren = undefined;
    if (parent) cascade(() => parent.#childEnded(this));
    forEachListener(watchers, cascade);
  }

  #collectFaults(children: Set<Lifecycle>): void {
    const own = this.#own === 'faulted' ? [this.value] : [];
    const others = [...children].map((child) => child.value).filter((error) => !own.includes(error));
    if (others.length === 0) return;
    this.#status = 'faulted';
    this.value = gatherFaults([...own, ...others], 'task');
  }

  #childEnded(child: Lifecycle): void {
    this.#children!.delete(child);
    child.#tally?.reasons.forEach((reason, index) => this.addReport(reason, index === 0 ? child.#tally!.devices : []));
    if (child.#status !== 'faulted' || (child.#claimed && this.#isAwaiting)) child.#parent = undefined;
    else (this.#faultedChildren ??= new Set()).add(child);
    if (this.concluded && this.#children!.size === 0) this.#end();
  }
}
