import type { LoopSignals } from '../../shared/schedule/routine.js';

const ENDED = -(2n ** 63n);
const NO_LIMIT = 2n ** 63n - 1n;

/** The state behind the signals of a job that several threads work on. */
export function createSharedSignals(): SharedArrayBuffer {
  const shared = new SharedArrayBuffer(16);
  new BigInt64Array(shared, 8, 1)[0] = NO_LIMIT;
  return shared;
}

/** One thread's view of the early end of a job. */
export class Signals implements LoopSignals {
  /** What this thread has raised, for its next result. */
  breakAt: number | undefined;
  stopped = false;
  private ownLimit = Infinity;
  private alertCell: Int32Array | undefined;
  private readonly limitCell: BigInt64Array | undefined;

  /** `halt` is the word that compiled kernels watch. */
  constructor(
    shared?: SharedArrayBuffer,
    private readonly halt?: Int32Array,
  ) {
    this.alertCell = shared && new Int32Array(shared, 0, 1);
    this.limitCell = shared && new BigInt64Array(shared, 8, 1);
  }

  get alert(): Int32Array {
    return (this.alertCell ??= Int32Array.of(this.ownLimit === Infinity ? 0 : 1));
  }

  limit(): number {
    if (!this.limitCell) return this.ownLimit;
    if (Atomics.load(this.alert, 0) === 0) return Infinity;
    const limit = Atomics.load(this.limitCell, 0);
    return limit === ENDED ? -Infinity : Number(limit);
  }

  break(iteration: number): void {
    this.breakAt = Math.min(this.breakAt ?? Infinity, iteration);
    this.lower(iteration + 1);
  }

  stop(): void {
    this.stopped = true;
    this.lower(-Infinity);
  }

  lower(limit: number): void {
    if (limit >= this.ownLimit) return;
    this.ownLimit = limit;
    if (this.limitCell) storeMinimum(this.limitCell, limit === -Infinity ? ENDED : BigInt(Math.ceil(limit)));
    Atomics.store(this.alert, 0, 1);
    if (this.halt && limit === -Infinity) Atomics.store(this.halt, 0, 1);
  }
}

function storeMinimum(cell: BigInt64Array, value: bigint): void {
  for (let seen = Atomics.load(cell, 0); value < seen;) seen = Atomics.compareExchange(cell, 0, seen, value);
}
