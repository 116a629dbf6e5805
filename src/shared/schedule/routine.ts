import type { Items } from './stretch.js';

/** How a running script sees and signals the early end of its job. Every thread of a device shares the state. */
export interface LoopSignals {
  /** Cell 0 turns non-zero once `limit()` is finite or negative, so a hot loop tests only this. */
  readonly alert: Int32Array;
  /** Iterations from this number on need not start: -Infinity after a stop, a fault or a cancel. */
  limit(): number;
  break(iteration: number): void;
  stop(): void;
}

/** One thread's share of a script job. Calls never overlap: a promise is awaited first. */
export interface RoutineRunner {
  /** Runs steps `from` to `to`. `items` holds one item for each step if the job has a feed. A throw is a fault. */
  run(from: number, to: number, items: Items | undefined): unknown;
  /** Called once, after this thread's last chunk, also after a fault or a cancel. */
  finish?(): unknown;
}

/** Starts a thread's share from the unpacked parcel, just before its first chunk. */
export type Routine = (payload: never, signals: LoopSignals) => RoutineRunner;
