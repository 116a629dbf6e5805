import { arrayTypeOf, type NumberArray } from '../../shared/kernel/arrays.js';
import type { Job } from '../../shared/schedule/job.js';
import type { PartialSource, Section } from '../../shared/schedule/partials.js';
import { REDUCE_IDENTITY } from '../../shared/schedule/reduction.js';

/** A `reduce` array of a script. */
export interface Accumulated extends Section {
  /** Its position among the job's arrays. */
  readonly slot: number;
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
export class Accumulators implements PartialSource {
  readonly length: number;
  private readonly arrays: (Int32Array | Float64Array)[];

  /** Puts the private arrays in their slots of `views`. */
  constructor(
    readonly sections: readonly Accumulated[],
    views: (ArrayBufferView | undefined)[],
  ) {
    this.length = sections.reduce((sum, { length }) => sum + length, 0);
    this.arrays = sections.map(
      ({ slot, operator, length, wraps }) =>
        (views[slot] = wraps ? new Int32Array(length) : new Float64Array(length).fill(REDUCE_IDENTITY[operator])),
    );
  }

  harvest(into: Float64Array, at: number): void {
    this.arrays.forEach((array, index) => {
      into.set(array, at);
      array.fill(REDUCE_IDENTITY[this.sections[index].operator]);
      at += array.length;
    });
  }
}
