import type { Options } from 'tandem-compute';
import type { Tolerance } from '../harness/types.js';

export type Output = Float32Array | Int32Array;

/** One small job, written twice: as a kernel, the way a user would, and as a tight single-threaded loop. */
export interface Problem {
  title: string;
  /** The arrays and sizes that every side reads. */
  inputs: object;
  createOutput(): Output;
  withTandem(out: Output, options: Options): PromiseLike<unknown>;
  withLoop(out: Output): void;
  tolerance?: Tolerance;
}

/** What 32-bit sums of values near 1 may lose against doubles. */
export const FLOAT_TOLERANCE: Tolerance = { absolute: 1e-4, relative: 1e-4 };

/** A kernel's `args`: its inputs, and where it writes. */
export type WithOutput<Inputs> = Inputs & { out: Output };
