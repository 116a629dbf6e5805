import type { Span } from '../../shared/kernel/arrays.js';
import type { Home } from '../memory/region.js';
import type { Submission } from '../submission.js';

/** What the GPU writes to one array for some steps, until it is committed or given up. */
export interface PendingWrite {
  readonly home: Home;
  /** Asks for what the host needs, after the last dispatch. */
  collect(submission: Submission): void;
  /** Throws if `commit` would. */
  verify(): void;
  /** `sound` is the steps before the first fault. Cells that had no old value to keep are taken only from those. */
  commit(sound: Span): void;
  /** `ran` is false if the GPU is known to have run none of it. */
  abort(ran: boolean): void;
}

/** How one job reaches one array from the GPU. */
export interface ArrayAccess {
  /** Called before `read` or `write`. Gives a promise only if the cells must first come from another device. */
  prepare(steps: Span): Promise<void> | undefined;
  read(submission: Submission, steps: Span): Home;
  write(submission: Submission, steps: Span): PendingWrite;
  /** Throws if what the GPU was given can no longer be trusted. */
  verify(): void;
  close(): void;
}

/** Bytes of arrays that a submission moves, for traces and the cost model. */
export interface TransferMeter {
  time(direction: 'upload' | 'download', bytes: number, move: () => void): void;
}
