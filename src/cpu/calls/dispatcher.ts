import { WorkerLostError } from '../../shared/errors/index.js';
import type { Tape } from '../../shared/kernel/travel/tape.js';
import { closedError, type Pool, type PoolClient, type PoolWorker } from '../pool/pool.js';
import type { Reply } from '../pool/protocol.js';
import type { Batch } from './batch.js';
import { CallQueue } from './call-queue.js';
import { Call } from './call.js';
import { CANCELED, faultOutcome } from './invocation.js';
import type { CallReply, Outcome } from './messages.js';
import { Model, UNCHANGED } from './model.js';
import { batchTicketOf, LARGEST_BATCH, Outbox } from './outbox.js';
import { reasonToText } from './reason.js';

/** How often batches under way are looked at. The pause doubles while nothing happens. */
const SHORTEST_LOOK_MS = 1;
const LONGEST_LOOK_MS = 16;

/** Without shared memory: how long a canceled call may keep its worker from hearing of the cancel. */
const YIELD_GRACE_MS = 100;

/** A child that a body started with `context.run`. Its outcome goes to that body's worker. */
class ChildCall extends Call {
  constructor(
    private readonly starter: Call,
    private readonly spawn: Extract<CallReply, { kind: 'spawn' }>,
  ) {
    super({ model: new Model(spawn.parcel as Tape), place: UNCHANGED, arrays: spawn.views }, starter);
  }

  protected deliver(outcome: Outcome): void {
    this.starter.batch?.worker.post({ channel: 'call', kind: 'childEnded', child: this.spawn.child, outcome });
  }
}

/**
 * Deals a pool's calls out to its workers. A free worker gets a share of the queue as one batch, and says when it has
 * been through it; calls that await something stay with it, but leave it free. Until a call starts, the board lets it
 * be taken back: for a worker that has nothing to do, for a cancel, or after its worker's death.
 */
class Dispatcher implements PoolClient {
  private readonly queue = new CallQueue();
  private readonly outbox: Outbox;
  private readonly batches = new Map<number, Batch>();
  /** The batch that each worker has yet to drain. */
  private readonly current = new Map<PoolWorker, Batch>();
  private dealIsDue = false;
  private lookIsDue = false;

  constructor(private readonly pool: Pool) {
    this.outbox = new Outbox(pool);
    pool.subscribe(this);
  }

  submit(call: Call): void {
    this.queue.push(call);
    if (this.dealIsDue) return;
    this.dealIsDue = true;
    // Tasks that were started together get here in microtasks that are already queued.
    void Promise.resolve().then(() => {
      this.dealIsDue = false;
      this.deal();
    });
  }

  cancel(root: Call, reason: unknown): void {
    const calls = [root];
    for (const call of calls) {
      if (call.canceled) continue;
      call.canceled = { reason };
      for (const child of call.children ?? []) calls.push(child);
    }
    // Parents first, so that a parent's signal has changed by the time it hears that its child was canceled.
    for (const call of calls) if (!call.outcome && call.canceled?.reason === reason) this.interrupt(call, reason);
  }

  receive(worker: PoolWorker, reply: Reply): void {
    if (reply.channel !== 'call') return;
    const batch = this.batches.get(batchTicketOf(reply.ticket));
    if (!batch) return;
    if (reply.kind === 'drained') {
      batch.drained = true;
      batch.harvest();
      this.current.delete(worker);
      this.retireIfDone(batch);
      this.deal();
      if (!this.current.has(worker)) this.steal(worker, [...this.current.values()]);
    } else {
      const call = batch.callWith(reply.ticket);
      if (call) this.hear(batch, call, reply);
    }
  }

  lost(worker: PoolWorker, error: Error): void {
    const batches = [...this.batches.values()].filter((batch) => batch.worker === worker);
    this.current.delete(worker);
    const running: Call[] = [];
    const unstarted: Call[] = [];
    for (const batch of batches) {
      this.batches.delete(batch.ticket);
      batch.harvest();
      for (const call of batch.live) {
        (batch.hasStarted(call) ? running : unstarted).push(call);
        batch.remove(call);
      }
    }
    const isFinal = (call: Call) => call.canceled || !worker.ready || (running.length === 0 && call.suspect);
    const victims = [...running, ...unstarted.filter(isFinal)];
    const survivors = unstarted.filter((call) => !isFinal(call));
    // With nothing running, one of these may have killed it on arrival, and must not do so for ever.
    if (running.length === 0) for (const call of survivors) call.suspect = true;
    this.takeBack(survivors);
    for (const call of victims) {
      if (call.outcome) continue;
      const outcome = call.canceled ? CANCELED : faultOutcome(error);
      for (const child of [...(call.children ?? [])]) this.cancel(child, error);
      call.conclude(outcome);
    }
    this.deal();
  }

  private hear(batch: Batch, call: Call, reply: CallReply): void {
    switch (reply.kind) {
      case 'ended':
        if (batch.keepsForHarvest(call, reply.outcome)) return;
        if (reply.views) call.loan?.loan.absorb(reply.views);
        batch.remove(call);
        call.conclude(reply.outcome);
        return this.retireIfDone(batch);
      case 'spawn': {
        const child = new ChildCall(call, reply);
        return call.canceled ? child.conclude(CANCELED) : this.submit(child);
      }
      case 'waitingForChildren':
        call.waitsForChildren = true;
        return;
      case 'started':
        batch.started = true;
        return;
      case 'sawCancel':
        batch.sawCancel = true;
    }
  }

  private retireIfDone(batch: Batch): void {
    if (batch.drained && batch.isEmpty && this.batches.delete(batch.ticket)) batch.worker.vacate();
  }

  private interrupt(call: Call, reason: unknown): void {
    const { batch } = call;
    if (!batch || batch.withdraw(call)) return call.conclude(CANCELED);
    if (batch.board) return batch.board.cancel(batch.firstSlot + call.position, reason, reasonToText);
    batch.worker.post({ channel: 'call', kind: 'cancel', ticket: batch.ticket, reason: reasonToText(reason) });
    this.replaceUnlessItYields(batch);
  }

  private replaceUnlessItYields(batch: Batch): void {
    const wasRunning = batch.started;
    setTimeout(() => {
      if (batch.isEmpty || batch.sawCancel) return;
      // Otherwise it may be other work that keeps the worker busy, and that work was not canceled.
      const isCulprit = wasRunning && (!batch.drained || batch.worker.load === 1);
      if (!isCulprit) return this.replaceUnlessItYields(batch);
      void batch.worker.replace(
        new WorkerLostError('A worker was replaced, because a canceled task on it did not yield.'),
      );
    }, YIELD_GRACE_MS);
  }

  /** The best first: threads with the least to do, and among those the ones that have started. */
  private freeWorkers(): PoolWorker[] {
    const free = this.pool.workers.filter((worker) => !this.current.has(worker));
    return free.sort((a, b) => a.load - b.load || Number(b.ready) - Number(a.ready));
  }

  private deal(): void {
    if (this.pool.closed) {
      while (this.queue.length > 0)
        for (const call of this.queue.take(Infinity)) call.conclude(faultOutcome(closedError()));
    }
    while (this.queue.length > 0) {
      const free = this.freeWorkers();
      if (free.length === 0) return;
      // Without a board nothing can be taken back, so nothing waits anywhere but here.
      const share = this.pool.sharedMemory ? Math.min(LARGEST_BATCH, Math.ceil(this.queue.length / free.length)) : 1;
      this.post(free[0], this.queue.take(share));
    }
  }

  private post(worker: PoolWorker, calls: readonly Call[]): void {
    if (calls.length === 0) return;
    let batch: Batch;
    try {
      batch = this.outbox.post(worker, calls);
    } catch (error) {
      const pending = calls.filter((call) => !call.outcome);
      if (pending.length === 1) return pending[0].conclude(faultOutcome(error));
      for (const call of pending) call.suspect = true;
      return this.takeBack(pending);
    }
    worker.occupy();
    this.batches.set(batch.ticket, batch);
    this.current.set(worker, batch);
    if (batch.board) this.lookLater(SHORTEST_LOOK_MS);
  }

  private takeBack(calls: readonly Call[]): void {
    const group = {};
    for (const call of calls) call.returnArrays(group);
    this.queue.restore(calls);
  }

  /** Moves the later half of what waits in the fullest of `victims`. */
  private steal(thief: PoolWorker, victims: readonly Batch[]): void {
    let waiting: Call[] = [];
    for (const victim of victims) {
      const unstarted = victim.unstarted();
      if (unstarted.length > waiting.length) waiting = unstarted;
    }
    const stolen = waiting.slice(waiting.length >> 1).filter((call) => call.batch!.withdraw(call));
    if (stolen.length === 0) return;
    this.takeBack(stolen);
    this.post(thief, this.queue.take(stolen.length));
    this.deal();
  }

  private lookLater(ms: number): void {
    if (this.lookIsDue) return;
    this.lookIsDue = true;
    setTimeout(() => this.look(ms), ms);
  }

  /** A worker in a long call says nothing, so the results ahead of that call and the calls behind it are fetched. */
  private look(pause: number): void {
    this.lookIsDue = false;
    const batches = [...this.current.values()];
    const harvested = batches.filter((batch) => batch.harvest()).length > 0;
    const stalled = batches.filter((batch) => batch.isStalled());
    for (const thief of stalled.length > 0 && !this.pool.closed ? this.freeWorkers() : []) {
      // One thread that is starting is as good as another.
      const victims = thief.ready ? stalled : stalled.filter(({ worker }) => worker.ready);
      if (!this.current.has(thief)) this.steal(thief, victims);
    }
    // A batch's last call needs no looking after, since the worker's next word is that the batch has drained.
    if ([...this.current.values()].some((batch) => batch.live.length > 1 || batch.unstarted().length > 0)) {
      this.lookLater(harvested ? SHORTEST_LOOK_MS : Math.min(2 * pause, LONGEST_LOOK_MS));
    }
  }
}

const dispatchers = new WeakMap<Pool, Dispatcher>();

export function dispatcherOf(pool: Pool): Dispatcher {
  let dispatcher = dispatchers.get(pool);
  if (!dispatcher) dispatchers.set(pool, (dispatcher = new Dispatcher(pool)));
  return dispatcher;
}
