import type { NumberArray, ReduceOperator, Span } from './arrays.js';
import type { Program } from './ir/program.js';

/** How an operation calls its kernel: `(i, args, loop)` or `(x, y, args, loop)`. */
export interface KernelCall {
  readonly dimensions: 1 | 2;
  readonly args: unknown;
  readonly reduce: ReadonlyMap<NumberArray, ReduceOperator> | undefined;
}

/** A kernel with the values of one call, read at that moment. */
export interface BoundKernel {
  /** Fully checked and not yet optimised. The same object for every call with the same types. */
  readonly program: Program;
  /** One for each of `program.scalars`, written as constants are. */
  readonly scalars: readonly number[];
  /** One for each of `program.arrays`. */
  readonly arrays: readonly NumberArray[];
}

/** What binding gives. A loop ignores what its body returns, and a query asks what its functions give. */
export interface TypedKernel extends BoundKernel {
  readonly returns: ValueKind;
}

/** What the compiler knows of a value. An integer that `mayOverflow` can be outside 32 bits, infinite or NaN. */
export type ValueKind =
  | { readonly kind: 'whole'; readonly min: number; readonly max: number; readonly mayOverflow: boolean }
  | { readonly kind: 'float' }
  | { readonly kind: 'other' };

/** A kernel that touches a Float64Array, and so runs as JavaScript. */
export interface NeedsDoubles {
  readonly doubles: string;
}

/** The numbers of one launch. A *step* is an iteration, or in two dimensions a row. Iterations fit an i32. */
export interface LaunchShape {
  readonly steps: Span;
  /** Iterations in a step: 1 in one dimension. An iteration's number is `step * width + x`. */
  readonly width: number;
  readonly scalars: readonly number[];
  readonly lengths: readonly number[];
  readonly checked: boolean;
}

/** Step `s` touches only cells `stride * s + low` to `stride * s + high`, both included. */
export interface Window {
  readonly stride: number;
  readonly low: number;
  readonly high: number;
}

export interface ArrayUse {
  readonly reads: boolean;
  readonly writes: boolean;
  /** Covers reads and writes alike. Without one, any step may touch any cell. */
  readonly window: Window | undefined;
  /** A step that ends without a fault has written every cell of its window, and windows leave no gaps. */
  readonly writesEveryCell: boolean;
}

export interface IndexList {
  /** Iteration `i` takes its index from cell `i` of this array. */
  readonly array: number;
  /** The array that is updated. */
  readonly target: number;
  /** What to tell the user if the indexes are not known to differ. */
  readonly problem: string;
}

export interface LaunchPlan {
  /**
   * Optimised for this launch, with the same scalars and arrays as the original. Launches that can share code get the
   * same object, so back ends cache on its identity.
   */
  readonly program: Program;
  /** One for each array. A `reduce` array neither reads nor writes. */
  readonly uses: readonly ArrayUse[];
  /** Why the loop must run whole on one device, or undefined if steps write disjoint windows. */
  readonly unsplittable: string | undefined;
  /** Arrays of indexes at which iterations update another array. The launch races if one repeats. */
  readonly indexLists: readonly IndexList[];
  /** Whether some loop has no bound known at launch. */
  readonly unbounded: boolean;
  /** A rough upper count of the instructions in one iteration, for sizing the first chunk. */
  readonly cost: number;
}

/** The cells of an array that a span of steps may touch. */
export function cellsOf(window: Window | undefined, steps: Span, length: number): Span {
  if (!window) return { from: 0, to: length };
  const first = window.stride * steps.from;
  const last = window.stride * (steps.to - 1);
  const from = Math.min(length, Math.max(0, Math.min(first, last) + window.low));
  return { from, to: Math.max(from, Math.min(length, Math.max(first, last) + window.high + 1)) };
}

/** A fault as a back end reports it. */
export interface KernelFault {
  readonly site: number;
  readonly iteration: number;
  readonly detail: number;
}
