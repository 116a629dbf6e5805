import type { ReduceOperator, TypedArray } from '../kernel/arrays.js';
import type { BlockPartial } from './device.js';
import type { JobArray } from './job.js';
import { combine, PartialTree, type Section } from './partials.js';
import { ResidentArray } from './resident-array.js';

/** Enough blocks to balance many workers, and few enough that merging them is never the main cost. */
const MOST_BLOCKS = 1024;
const FEWEST_BLOCKS = 8;
/** Cells in all the partials of one job, where `FEWEST_BLOCKS` allows. */
const PARTIAL_CELLS = 2 ** 16;
/** A block has this many iterations for each cell of its partial, unless that would leave too few blocks to share out. */
const ITERATIONS_PER_CELL = 256;
const ENOUGH_BLOCKS = 128;
/** Blocks of this many steps or more are made a multiple of it, so that they fill whole vectors. */
const BLOCK_MULTIPLE = 32;
const SMALLEST_STREAM_BLOCK = 64;

/** Depends on nothing but its arguments, which is what makes a reduction repeatable. */
export function reductionBlockSize(steps: number, width: number, cells: number): number {
  if (steps === Infinity) return Math.max(SMALLEST_STREAM_BLOCK, Math.ceil(cells / FEWEST_BLOCKS));
  const blocks = Math.min(MOST_BLOCKS, Math.max(FEWEST_BLOCKS, Math.floor(PARTIAL_CELLS / cells)));
  const repaysPartial = Math.min((cells * ITERATIONS_PER_CELL) / width, steps / ENOUGH_BLOCKS);
  const size = Math.ceil(Math.max(1, steps / blocks, Math.sqrt(steps / width), repaysPartial));
  return size < BLOCK_MULTIPLE ? size : Math.ceil(size / BLOCK_MULTIPLE) * BLOCK_MULTIPLE;
}

export const REDUCE_IDENTITY: Record<ReduceOperator, number> = { sum: 0, min: Infinity, max: -Infinity };

interface Target extends Section {
  readonly data: TypedArray | ResidentArray;
}

/** Gathers the partials of a job, and folds them into its `reduce` arrays. */
export class Reduction {
  private readonly targets: Target[] = [];
  private readonly tree = new PartialTree(this.targets);

  constructor(arrays: readonly JobArray[]) {
    for (const { data, reduce } of arrays as readonly (JobArray & Pick<Target, 'data'>)[]) {
      if (reduce) this.targets.push({ data, operator: reduce, length: data.length });
    }
  }

  add(partial: BlockPartial): void {
    this.tree.add(partial);
  }

  /** Changes all of the arrays, or none if one cannot be brought to the host. */
  async apply(): Promise<void> {
    const total = this.tree.total();
    if (!total) return;
    for (const { data } of this.targets) if (data instanceof ResidentArray) await data.bringToHost(data.whole);
    let at = 0;
    for (const target of this.targets) {
      const { data } = target;
      combine(target, data instanceof ResidentArray ? data.host : data, 0, total, at);
      if (data instanceof ResidentArray) data.wroteOnHost(data.whole);
      at += target.length;
    }
  }
}
