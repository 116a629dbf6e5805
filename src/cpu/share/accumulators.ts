import { arrayTypeOf, type NumberArray, type ReduceOperator } from '../../shared/kernel/arrays.js';
import type { Job } from '../../shared/schedule/job.js';
import { REDUCE_IDENTITY } from '../../shared/schedule/reduction.js';

/** A `reduce` array of a script. */
export interface Accumulated {
  /** Its position among the job's arrays. */
  readonly slot: number;
  readonly operator: ReduceOperator;
  readonly length: number;
  /** Sums into an integer array truncate and wrap at each step, as they do in the array itself. */
  readonly wraps: boolean;
}

export function accumulatedOf(job: Job): Accumulated[] {
  const accumulated: Accumulated[] = [];
  job.arrays.forEach(({ data, reduce }, slot) => {
    if (!reduce) return;
    const wraps = reduce === 'sum' && !/Float|Clamped/.test(arrayTypeOf(data as NumberArray));
    accumulated.push({ slot, operator: reduce, length: (data as NumberArray).length, wraps });
  });
  return accumulated;
}

export function partialLengthOf(job: Job): number {
  let length = 0;
  for (const { data, reduce } of job.arrays) if (reduce) length += (data as NumberArray).length;
  return length;
}

/** The private arrays that one thread's bodies update in place of the `reduce` arrays. */
export class Accumulators {
  readonly length: number;
  private readonly arrays: (Int32Array | Float64Array)[];

  /** Puts the private arrays in their slots of `views`. */
  constructor(
    private readonly accumulated: readonly Accumulated[],
    views: (ArrayBufferView | undefined)[],
  ) {
    this.length = accumulated.reduce((sum, { length }) => sum + length, 0);
    this.arrays = accumulated.map(
      ({ slot, operator, length, wraps }) =>
        (views[slot] = wraps ? new Int32Array(length) : new Float64Array(length).fill(REDUCE_IDENTITY[operator])),
    );
  }

  /** Moves all that was added since the last harvest into a partial. */
  harvest(partial: Float64Array): void {
    let at = 0;
    this.arrays.forEach((array, index) => {
      partial.set(array, at);
      array.fill(REDUCE_IDENTITY[this.accumulated[index].operator]);
      at += array.length;
    });
  }
}
