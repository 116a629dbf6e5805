import type { ReduceOperator, TypedArray } from '../kernel/arrays.js';
import type { BlockPartial } from './device.js';
import type { JobArray } from './job.js';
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

interface Target {
  readonly data: TypedArray | ResidentArray;
  readonly operator: ReduceOperator;
}

/** Combines `count` cells of `source`, from `sourceAt` on, into those of `into` from `intoAt` on. */
function combine(
  operator: ReduceOperator,
  count: number,
  into: TypedArray,
  intoAt: number,
  source: Float64Array,
  sourceAt: number,
): void {
  for (let cell = 0; cell < count; cell++) {
    const held = into[intoAt + cell];
    const value = source[sourceAt + cell];
    if (operator === 'min') into[intoAt + cell] = Math.min(held, value);
    else if (operator === 'max') into[intoAt + cell] = Math.max(held, value);
    else if (value !== 0) into[intoAt + cell] = held + value;
  }
}

/** Merges the partials of a job in a binary tree over block numbers, whatever order they arrive in. */
export class Reduction {
  private readonly targets: Target[];
  /** For each level of the tree, the nodes that wait for their sibling. */
  private readonly levels: Map<number, Float64Array>[] = [];

  constructor(arrays: readonly JobArray[]) {
    this.targets = arrays.flatMap(({ data, reduce }) =>
      reduce ? [{ data: data as Target['data'], operator: reduce }] : [],
    );
  }

  add({ block, cells }: BlockPartial): void {
    this.place(0, block, cells);
  }

  /** Folds the total into the arrays: all of them, or none if one cannot be brought to the host. */
  async apply(): Promise<void> {
    const total = this.total();
    if (!total) return;
    for (const { data } of this.targets) if (data instanceof ResidentArray) await data.bringToHost(data.whole);
    let at = 0;
    for (const { data, operator } of this.targets) {
      combine(operator, data.length, data instanceof ResidentArray ? data.host : data, 0, total, at);
      if (data instanceof ResidentArray) data.wroteOnHost(data.whole);
      at += data.length;
    }
  }

  private place(level: number, node: number, cells: Float64Array): void {
    const waiting = (this.levels[level] ??= new Map());
    const isLeft = node % 2 === 0;
    const sibling = isLeft ? node + 1 : node - 1;
    const other = waiting.get(sibling);
    if (!other) return void waiting.set(node, cells);
    waiting.delete(sibling);
    this.place(level + 1, Math.floor(node / 2), isLeft ? this.merge(cells, other) : this.merge(other, cells));
  }

  private merge(left: Float64Array, right: Float64Array): Float64Array {
    let at = 0;
    for (const { data, operator } of this.targets) {
      const end = at + data.length;
      // Most partials are sums, and this loop sees only doubles.
      if (operator === 'sum') for (; at < end; at++) left[at] += right[at];
      else combine(operator, data.length, left, at, right, at);
      at = end;
    }
    return left;
  }

  /** Lifts the nodes that have no sibling, lowest level first, until one is left. */
  private total(): Float64Array | undefined {
    for (let level = 0; level < this.levels.length; level++) {
      const lone = [...this.levels[level]];
      if (lone.length === 1 && level === this.levels.length - 1) return lone[0][1];
      for (const [node, cells] of lone) this.place(level + 1, Math.floor(node / 2), cells);
    }
    return undefined;
  }
}
