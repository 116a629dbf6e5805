import type { Pool, PoolWorker } from '../pool/pool.js';

/** An idle thread is best, then one that has yet to start, then a busy one. */
const rank = ({ load, ready }: PoolWorker): number => 2 * load + (ready ? 0 : 1);

/** Which workers a session uses. */
export class Members {
  readonly list: PoolWorker[];
  /** Those that have run some of the job. */
  readonly veterans = new Set<PoolWorker>();
  /** Present if no member could take work at once. Resolves when all have started, or one has failed to. */
  readonly ready: Promise<void> | undefined;
  private readonly starting = new Set<PoolWorker>();
  private markReady: (() => void) | undefined;

  constructor(
    private readonly pool: Pool,
    degree: number,
  ) {
    const all = [...pool.workers];
    this.list = degree >= all.length ? all : all.sort((a, b) => rank(a) - rank(b)).slice(0, degree);
    if (pool.closed || this.list.some(({ ready, load }) => ready && load === 0)) return;
    for (const worker of this.list) {
      if (worker.ready) continue;
      this.starting.add(worker);
      worker.occupy();
      worker.start();
    }
    if (this.starting.size > 0) this.ready = new Promise((resolve) => (this.markReady = resolve));
  }

  idleOutsider(): PoolWorker | undefined {
    return this.pool.workers.find((worker) => worker.load === 0 && !this.list.includes(worker));
  }

  swap(leaving: PoolWorker, joining: PoolWorker): void {
    this.list[this.list.indexOf(leaving)] = joining;
  }

  checkReady(): void {
    if (!this.markReady) return;
    for (const worker of this.starting) if (worker.ready && this.starting.delete(worker)) worker.vacate();
    if (this.starting.size === 0) this.release();
  }

  /** Returns whether the session was waiting for this worker to start. */
  lost(worker: PoolWorker): boolean {
    if (!this.starting.delete(worker)) return false;
    this.release();
    return true;
  }

  /** Stops waiting for threads to start. */
  release(): void {
    this.markReady?.();
    this.markReady = undefined;
    for (const worker of this.starting) if (this.starting.delete(worker)) worker.vacate();
  }
}
