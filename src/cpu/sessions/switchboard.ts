import type { CompiledKernel, KernelCode } from '../kernel/modules.js';
import { onHeapRetired, type Heap } from '../memory/heap.js';
import type { Pool, PoolClient, PoolWorker } from '../pool/pool.js';
import type { Reply } from '../pool/protocol.js';
import { kernelCache, type JobReply, type JobRequest } from './messages.js';

/** A worker that is deep in a long task gets no more invitations once this many withdrawn ones wait in its queue. */
const MOST_WITHDRAWN = 8;

/** A worker with more unanswered work than this is of no use to a session that is looking for a free one. */
const LIGHT_LOAD = 8;

const LAST_TICKET = 2 ** 31 - 1;

/** Waits for the answers to one request. */
export interface Caller {
  hear(reply: JobReply): void;
  lose(error: Error): void;
}

/** An open session, which hears of all that happens to the workers. */
export interface Listener {
  workerLost(worker: PoolWorker, error: Error): void;
  /** Some worker may now be able to take work. */
  dispatch(): void;
}

/** What the calling thread knows of one worker's thread. */
class Line {
  readonly callers = new Map<number, Caller>();
  readonly withdrawn = new Set<number>();
  readonly kernels = kernelCache<true>();
  heapId: number | undefined;
}

/** Routes the messages of all the jobs on one pool. */
export class Switchboard implements PoolClient {
  readonly listeners = new Set<Listener>();
  private readonly lines: Line[];
  private lastTicket = 0;
  private stopWatchingHeap: (() => void) | undefined;

  constructor(readonly pool: Pool) {
    this.lines = pool.workers.map(() => new Line());
    pool.subscribe(this);
  }

  newTicket(): number {
    return (this.lastTicket = (this.lastTicket % LAST_TICKET) + 1);
  }

  /** The worker counts as busy until it answers `done`. */
  call(worker: PoolWorker, request: JobRequest & { ticket: number }, caller: Caller): void {
    worker.post(request);
    worker.occupy();
    this.lines[worker.index].callers.set(request.ticket, caller);
  }

  /** Records that the worker will find this ticket gone. */
  withdraw(worker: PoolWorker, ticket: number): void {
    const line = this.lines[worker.index];
    if (line.callers.delete(ticket)) line.withdrawn.add(ticket);
  }

  /** The worker's load, less the tickets that it will only skip. */
  realLoad(worker: PoolWorker): number {
    return worker.load - this.lines[worker.index].withdrawn.size;
  }

  isBackedUp(worker: PoolWorker): boolean {
    return this.lines[worker.index].withdrawn.size >= MOST_WITHDRAWN;
  }

  /** The code to send with a request that is about to be posted, or undefined if the worker has it. */
  codeFor(worker: PoolWorker, { id, code }: CompiledKernel): KernelCode | undefined {
    const { kernels } = this.lines[worker.index];
    if (kernels.get(id)) return undefined;
    kernels.set(id, true);
    return code;
  }

  /** The same for the heap. */
  memoryFor(worker: PoolWorker, heap: Heap): WebAssembly.Memory | undefined {
    const line = this.lines[worker.index];
    if (line.heapId === heap.id) return undefined;
    line.heapId = heap.id;
    this.stopWatchingHeap ??= onHeapRetired(({ id }) => this.dropHeap(id));
    return heap.memory;
  }

  receive(worker: PoolWorker, reply: Reply): void {
    if (reply.channel !== 'job') return;
    const { callers, withdrawn } = this.lines[worker.index];
    const caller = callers.get(reply.ticket);
    if (reply.kind !== 'done') return caller?.hear(reply);
    const wasBackedUp = this.isBackedUp(worker);
    callers.delete(reply.ticket);
    withdrawn.delete(reply.ticket);
    worker.vacate();
    caller?.hear(reply);
    // Every session hears of this, so with thousands open it must not happen for each answer.
    const isNearlyFree = caller && worker.load > 0 && worker.load <= LIGHT_LOAD;
    if (isNearlyFree || (wasBackedUp && !this.isBackedUp(worker))) this.freed();
  }

  lost(worker: PoolWorker, error: Error): void {
    const { callers } = this.lines[worker.index];
    this.lines[worker.index] = new Line();
    for (const caller of callers.values()) caller.lose(error);
    for (const listener of [...this.listeners]) listener.workerLost(worker, error);
  }

  ready(): void {
    this.freed();
  }

  freed(): void {
    for (const listener of this.listeners) listener.dispatch();
  }

  close(): void {
    this.stopWatchingHeap?.();
  }

  /** An idle thread never collects garbage, so only its end lets go of the heap. */
  private dropHeap(id: number): void {
    if (this.listeners.size > 0) return;
    for (const worker of this.pool.workers) if (this.lines[worker.index].heapId === id) worker.retire();
  }
}
