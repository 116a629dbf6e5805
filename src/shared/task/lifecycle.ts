import { gatherFaults } from '../errors/gather.js';
import { abortError, CancellationSource, followSignal, leaveSignal } from './cancellation.js';
import { cascade } from './cascade.js';
import type { Delegate, DeviceReport, FinalStatus, TaskControl, TaskReport, TaskStatus, Venue } from './control.js';
import { forEachListener, type Listeners, withListener, withoutListener } from './listeners.js';
import { callsAt, Tally } from './tally.js';

/** What a task does. One object rather than three closures, since there may be a hundred thousand tasks. */
export interface TaskWork<T = unknown> {
  /** Called in a microtask at the earliest, and not at all if the task is canceled first. */
  run(control: TaskControl): T | PromiseLike<T>;
  /** Called if the work is over while children are still running. They may be waiting for what it holds. */
  onWaitingForChildren?(): void;
  /** Called once, when the task has ended and before awaiters resume, even if `run` never was. */
  onEnd?(): void;
}

/** What binds a task to signals and to other tasks. Most have none of it, and a smaller task is a quicker one. */
class Ties {
  cancellation: CancellationSource | undefined;
  signal: AbortSignal | undefined;
  parent: Lifecycle | undefined;
  children: Set<Lifecycle> | undefined;
  faultedChildren: Set<Lifecycle> | undefined;
  /** The task's own outcome, while it waits for its children. */
  own: FinalStatus | undefined;
  claimed = false;
  awaitsChildren = false;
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

  private state: TaskStatus;
  private ties: Ties | undefined;
  private delegate: Delegate | undefined;
  private watchers: Listeners;
  private outcome: Promise<unknown> | undefined;
  private resolve: ((result: unknown) => void) | undefined;
  private reject: ((error: unknown) => void) | undefined;
  private observed = false;
  /** A report of a single call stays a venue and `callMs` until someone needs more. */
  private reported: Tally | Venue | undefined;
  private callMs = 0;
  /** 0 until it begins, then the time when it did, and once it has ended how long it took. */
  private ms = 0;

  constructor(status: 'created' | 'waiting', work?: TaskWork) {
    this.state = status;
    this.work = work;
  }

  get status(): TaskStatus {
    return this.delegate?.status ?? this.state;
  }

  get ended(): boolean {
    return this.state === 'completed' || this.state === 'faulted' || this.state === 'canceled';
  }

  get concluded(): boolean {
    return this.ended || this.state === 'waitingForChildren';
  }

  /** Whether the body is the user's own code on this thread, which can await a child and so take over its fault. */
  get awaitsChildren(): boolean {
    return this.ties?.awaitsChildren === true;
  }

  set awaitsChildren(awaits: boolean) {
    this.tied().awaitsChildren = awaits;
  }

  get cancellation(): CancellationSource {
    return (this.tied().cancellation ??= new CancellationSource());
  }

  get isDelegated(): boolean {
    return this.delegate !== undefined;
  }

  get report(): TaskReport {
    const ms = this.ended || this.ms === 0 ? this.ms : performance.now() - this.ms;
    return this.tally()?.report(ms) ?? { ms, reason: 'no work was given to a device', devices: [] };
  }

  addReport(reason: string, devices: readonly DeviceReport[]): void {
    const tally = (this.reported = this.tally() ?? new Tally(reason));
    tally.addReason(reason);
    for (const device of devices) tally.addDevice(device);
  }

  reportCalls(venue: Venue, calls: number, ms: number): void {
    if (calls > 1 || this.reported) return this.addReport(venue.reason, [callsAt(venue, calls, ms)]);
    this.reported = venue;
    this.callMs = ms;
  }

  delegateTo(delegate: Delegate): void {
    this.delegate = delegate;
  }

  follow(signal: AbortSignal): void {
    if (this.ended) return;
    if (signal.aborted) return this.cancel(signal.reason);
    this.tied().signal = signal;
    followSignal(signal, this);
  }

  attachTo(parent: Lifecycle): void {
    if (!parent.ended) {
      this.tied().parent = parent;
      (parent.tied().children ??= new Set()).add(this);
    }
    if (parent.cancellation.requested) this.cancel(parent.cancellation.reason);
    else if (parent.ended) {
      const advice = 'Attach children while the parent runs, or leave out `parent`.';
      this.conclude('faulted', new TypeError(`The parent task has already ended. ${advice}`));
    }
  }

  /** The task has its work, and is on its way to `begin`. */
  launch(): void {
    this.state = 'waiting';
  }

  /** Whether the work may run now. */
  begin(now = performance.now()): boolean {
    if (this.ties?.cancellation?.requested) this.conclude('canceled', this.cancellation.reason);
    if (this.concluded) return false;
    this.state = 'running';
    this.ms = now;
    return true;
  }

  cancel(reason: unknown = abortError('The task was canceled.')): void {
    if (this.ended || this.cancellation.requested) return;
    this.cancellation.request(reason);
    this.delegate?.cancel(reason);
    for (const child of [...(this.tied().children ?? [])]) cascade(() => child.cancel(reason));
    if (this.state === 'created' || !this.work) this.conclude('canceled', reason);
    // A scheduler may hold the task for a long time yet, and there is nothing to wait for.
    else if (this.state === 'waiting') queueMicrotask(() => this.conclude('canceled', reason));
  }

  complete(result: unknown): void {
    this.conclude('completed', result);
  }

  fail(thrown: unknown): void {
    if (this.ties?.cancellation?.isAnsweredBy(thrown)) this.conclude('canceled', this.cancellation.reason);
    else this.conclude('faulted', thrown);
  }

  conclude(status: FinalStatus, value: unknown): void {
    if (this.concluded) return;
    this.value = value;
    this.delegate = undefined;
    if (!this.ties?.children?.size) return this.end(status);
    this.ties.own = status;
    this.state = 'waitingForChildren';
    this.work?.onWaitingForChildren?.();
  }

  /** Calls `watcher` when the task has ended, which may be now. */
  watch(watcher: () => void): void {
    if (this.ended) watcher();
    else this.watchers = withListener(this.watchers, watcher);
  }

  unwatch(watcher: () => void): void {
    this.watchers = withoutListener(this.watchers, watcher);
  }

  /** Someone knows of the fault, if there is one, so it is no unhandled rejection. */
  observe(): void {
    if (!this.observed && this.state === 'faulted') this.outcome?.catch(() => {});
    this.observed = true;
  }

  /** Someone takes the fault over. While the parent's body runs, that is taken to be the body. */
  claim(): void {
    const { ties } = this;
    if (!ties?.parent) return;
    ties.claimed = true;
    if (this.ended && ties.parent.isAwaiting) ties.parent.ties!.faultedChildren?.delete(this);
  }

  /** The caller attaches a handler at once. */
  promise(): Promise<unknown> {
    this.observed = true;
    this.claim();
    if (this.outcome) return this.outcome;
    if (this.state === 'completed') return (this.outcome = Promise.resolve(this.value));
    if (this.ended) return (this.outcome = Promise.reject(this.value));
    return (this.outcome = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    }));
  }

  private get isAwaiting(): boolean {
    return this.awaitsChildren && this.state === 'running';
  }

  private tied(): Ties {
    return (this.ties ??= new Ties());
  }

  private tally(): Tally | undefined {
    const { reported } = this;
    if (!reported || reported instanceof Tally) return reported;
    const tally = (this.reported = new Tally(reported.reason));
    tally.addDevice(callsAt(reported, 1, this.callMs));
    return tally;
  }

  private end(own: FinalStatus): void {
    const { ties } = this;
    this.state = ties?.faultedChildren ? this.collectFaults(own, ties.faultedChildren) : own;
    if (this.ms !== 0) this.ms = performance.now() - this.ms;
    if (ties) {
      if (ties.signal) leaveSignal(ties.signal, this);
      ties.cancellation?.dropListeners();
      ties.signal = ties.faultedChildren = undefined;
    }
    this.work?.onEnd?.();

    const parent = ties?.parent;
    if (this.state === 'completed') this.resolve?.(this.value);
    else if (this.reject) this.reject(this.value);
    // Left without a handler, so that the host reports it unless one comes in time.
    else if (this.state === 'faulted' && !this.observed && !parent) this.outcome = Promise.reject(this.value);

    const { watchers } = this;
    this.work = this.watchers = this.resolve = this.reject = undefined;
    if (parent) this.tell(parent);
    forEachListener(watchers, cascade);
  }

  private collectFaults(status: FinalStatus, children: Set<Lifecycle>): FinalStatus {
    const own = status === 'faulted' ? [this.value] : [];
    const others = [...children].map((child) => child.value).filter((error) => !own.includes(error));
    if (others.length === 0) return status;
    this.value = gatherFaults([...own, ...others], 'task');
    return 'faulted';
  }

  private tell(parent: Lifecycle): void {
    cascade(() => parent.childEnded(this));
  }

  private childEnded(child: Lifecycle): void {
    const ties = this.ties!;
    const tally = child.tally();
    ties.children!.delete(child);
    tally?.reasons.forEach((reason, index) => this.addReport(reason, index === 0 ? tally.devices : []));
    if (child.state !== 'faulted' || (child.ties!.claimed && this.isAwaiting)) child.ties!.parent = undefined;
    else (ties.faultedChildren ??= new Set()).add(child);
    if (this.state === 'waitingForChildren' && ties.children!.size === 0) this.end(ties.own!);
  }
}
