import { WorkerLostError } from '../../shared/errors/index.js';
import { sharedBuffers } from '../memory/recycler.js';
import { isPoolWorker, type Thread, type ThreadHost } from './host.js';
import type { Reply, Request } from './protocol.js';

/** Less garbage than this is not worth a message. */
const NOTABLE_GARBAGE_BYTES = 8 * 2 ** 20;

export interface PoolClient {
  receive(worker: PoolWorker, reply: Reply): void;
  /** The worker's thread is gone with all that it knew, and runs no more code. The next `post` starts another. */
  lost(worker: PoolWorker, error: Error): void;
  /** The worker's thread has loaded its code. */
  ready?(worker: PoolWorker): void;
  /** The worker's load fell to zero. */
  freed?(worker: PoolWorker): void;
}

/** A place in the pool. Its thread starts on first use, and again after a loss. */
export class PoolWorker {
  /** Whether the thread has loaded its code. During `lost`, whether it ever did. */
  ready = false;
  /** How much unanswered work it has. While there is any, the process stays alive. A loss resets it. */
  load = 0;
  private thread: Thread | undefined;
  /** Counts the requests posted, so that a busy worker can see that it has mail. */
  private doorbell: Int32Array | undefined;
  private droppedBytesTold = 0;
  private ending: Promise<void> | undefined;

  constructor(
    readonly index: number,
    private readonly pool: Pool,
  ) {}

  get started(): boolean {
    return this.thread !== undefined;
  }

  start(): void {
    if (this.thread) return;
    if (this.pool.closed) throw closedError();
    const isCurrent = () => this.thread === thread;
    const thread: Thread = this.pool.host.start({
      ready: () => {
        if (!isCurrent()) return;
        this.ready = true;
        for (const client of this.pool.clients) client.ready?.(this);
      },
      message: (reply) => {
        if (isCurrent()) for (const client of this.pool.clients) client.receive(this, reply);
      },
      lost: (error) => {
        if (isCurrent() && !this.ending) this.forget(error);
      },
    });
    this.thread = thread;
    this.droppedBytesTold = sharedBuffers.droppedBytes;
    if (this.load > 0) thread.hold(true);
    if (!this.pool.sharedMemory) return;
    this.doorbell = new Int32Array(new SharedArrayBuffer(4));
    thread.post({ channel: 'pool', doorbell: this.doorbell });
  }

  /** Throws if the request cannot be cloned. */
  post(request: Request, transfer?: ArrayBuffer[]): void {
    this.start();
    this.thread!.post(request, transfer);
    if (this.doorbell) Atomics.add(this.doorbell, 0, 1);
    this.tellOfGarbage();
  }

  occupy(): void {
    if (this.load++ === 0) this.thread?.hold(true);
  }

  vacate(): void {
    if (this.load === 0 || --this.load > 0) return;
    this.thread?.hold(false);
    for (const client of this.pool.clients) client.freed?.(this);
  }

  /** Ends the thread, whatever it is doing. Clients hear of the loss once it has stopped. */
  replace(error: Error): Promise<void> {
    if (!this.thread) return Promise.resolve();
    return (this.ending ??= this.thread.terminate().then(() => this.forget(error)));
  }

  /** Ends an idle thread to free its memory. Work that comes meanwhile goes to a new one. */
  retire(): void {
    const { thread } = this;
    if (!thread || this.ending || this.load > 0) return;
    this.forget(new WorkerLostError('An idle worker was replaced to free its memory.'));
    void thread.terminate();
  }

  private tellOfGarbage(): void {
    const bytes = sharedBuffers.droppedBytes - this.droppedBytesTold;
    if (bytes < NOTABLE_GARBAGE_BYTES) return;
    this.droppedBytesTold += bytes;
    this.thread!.post({ channel: 'garbage', bytes });
  }

  private forget(error: Error): void {
    this.thread = undefined;
    this.ending = undefined;
    this.load = 0;
    for (const client of [...this.pool.clients]) client.lost(this, error);
    this.ready = false;
  }
}

/** The threads of one runtime, shared by its loops and its tasks. */
export class Pool {
  readonly workers: readonly PoolWorker[];
  readonly clients = new Set<PoolClient>();
  closed = false;

  /** Inside a pool's worker the size is 0, so that nested work does not oversubscribe the cores. */
  constructor(
    size: number,
    readonly host: ThreadHost,
  ) {
    this.workers = Array.from({ length: isPoolWorker() ? 0 : size }, (_, index) => new PoolWorker(index, this));
  }

  get size(): number {
    return this.workers.length;
  }

  get sharedMemory(): boolean {
    return this.host.sharedMemory;
  }

  /** Returns a function that ends the subscription. */
  subscribe(client: PoolClient): () => void {
    this.clients.add(client);
    return () => void this.clients.delete(client);
  }

  /** Ends every thread. Work still on one is lost. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.all(this.workers.map((worker) => worker.replace(closedError())));
  }
}

export function closedError(): Error {
  return new WorkerLostError('The runtime was closed, and its workers with it.');
}
