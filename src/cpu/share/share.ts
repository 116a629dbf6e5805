import type { Span } from '../../shared/kernel/arrays.js';
import type { Job } from '../../shared/schedule/job.js';
import type { Signals } from './signals.js';
import type { Tally } from './tally.js';

/** The numbers of a job that a thread needs to run any of its steps. */
export type Grid = Pick<Job, 'steps' | 'width' | 'blockSize'>;

export const gridOf = ({ steps, width, blockSize }: Job): Grid => ({ steps, width, blockSize });

export function blockOf({ steps, blockSize }: Grid, step: number): number {
  return Math.floor((step - steps.from) / blockSize);
}

/** Where the block that holds this step ends. */
export function blockEnd(grid: Grid, step: number): number {
  return Math.min(grid.steps.to, grid.steps.from + (blockOf(grid, step) + 1) * grid.blockSize);
}

/** One thread's part in a job: the same code on the calling thread and on a worker. */
export interface Share {
  readonly signals: Signals;
  /** Runs a chunk, and says whether it ran to its end. Whatever goes wrong goes into the tally. */
  run(chunk: Span, tally: Tally, items?: unknown): boolean | Promise<boolean>;
}
