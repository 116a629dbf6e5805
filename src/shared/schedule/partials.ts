// Partials are merged in a binary tree over block numbers, so their order of arrival changes no bit of the result.
import type { ReduceOperator, TypedArray } from '../kernel/arrays.js';
import type { BlockPartial } from './device.js';

/** The cells of one `reduce` array within a partial. */
export interface Section {
  readonly operator: ReduceOperator;
  readonly length: number;
}

/** Combines a section of `source`, from `sourceAt` on, into the cells of `into` from `intoAt` on. */
export function combine(
  { operator, length }: Section,
  into: TypedArray,
  intoAt: number,
  source: Float64Array,
  sourceAt: number,
): void {
  for (let cell = 0; cell < length; cell++) {
    const held = into[intoAt + cell];
    const value = source[sourceAt + cell];
    if (operator === 'min') into[intoAt + cell] = Math.min(held, value);
    else if (operator === 'max') into[intoAt + cell] = Math.max(held, value);
    else if (value !== 0) into[intoAt + cell] = held + value;
  }
}

function merge(sections: readonly Section[], left: Float64Array, at: number, right: Float64Array, from: number): void {
  for (const section of sections) {
    const { length } = section;
    // Most partials are sums, and this loop sees only doubles.
    if (section.operator === 'sum') for (let cell = 0; cell < length; cell++) left[at + cell] += right[from + cell];
    else combine(section, left, at, right, from);
    at += length;
    from += length;
  }
}

/** The whole tree of one job. */
export class PartialTree {
  /** For each level, the nodes that wait for their sibling. */
  private readonly levels: (Map<number, Float64Array> | undefined)[] = [];

  constructor(private readonly sections: readonly Section[]) {}

  add({ block, level = 0, cells }: BlockPartial): void {
    this.place(level, block / 2 ** level, cells);
  }

  /** Lifts the nodes that have no sibling, lowest level first, until one is left. */
  total(): Float64Array | undefined {
    for (let level = 0; level < this.levels.length; level++) {
      const lone = [...(this.levels[level] ?? [])];
      if (lone.length === 1 && level === this.levels.length - 1) return lone[0][1];
      for (const [node, cells] of lone) this.place(level + 1, Math.floor(node / 2), cells);
    }
    return undefined;
  }

  private place(level: number, node: number, cells: Float64Array): void {
    const waiting = (this.levels[level] ??= new Map());
    const isLeft = node % 2 === 0;
    const sibling = isLeft ? node + 1 : node - 1;
    const other = waiting.get(sibling);
    if (!other) return void waiting.set(node, cells);
    waiting.delete(sibling);
    const [left, right] = isLeft ? [cells, other] : [other, cells];
    merge(this.sections, left, 0, right, 0);
    this.place(level + 1, Math.floor(node / 2), left);
  }
}

/** The parts of the tree that one thread has made, end to end in one array, which is far cheaper to post than many. */
export interface PartialStack {
  /** The first block and the level of each. */
  readonly blocks: number[];
  readonly levels: number[];
  cells: Float64Array;
}

export const newStack = (length: number): PartialStack => ({ blocks: [], levels: [], cells: new Float64Array(length) });

/** What holds the partial of the block that has just ended. */
export interface PartialSource {
  readonly sections: readonly Section[];
  readonly length: number;
  /** Moves it into these cells, and starts afresh. */
  harvest(into: Float64Array, at: number): void;
}

/** Adds a block's partial, and merges it with the siblings that came just before it. */
export function pushPartial(stack: PartialStack, block: number, source: PartialSource): void {
  const { blocks, levels } = stack;
  const { sections, length } = source;
  let at = blocks.length * length;
  if (stack.cells.length === at) {
    const held = stack.cells;
    (stack.cells = new Float64Array(2 * at)).set(held);
  }
  source.harvest(stack.cells, at);
  let level = 0;
  for (
    let size = 1;
    block % (2 * size) === size && blocks.at(-1) === block - size && levels.at(-1) === level;
    size *= 2
  ) {
    merge(sections, stack.cells, at - length, stack.cells, at);
    at -= length;
    block = blocks.pop()!;
    level = levels.pop()! + 1;
  }
  blocks.push(block);
  levels.push(level);
}

export function partialsIn({ blocks, levels, cells }: PartialStack, length: number): BlockPartial[] {
  return blocks.map((block, at) => ({
    block,
    level: levels[at],
    cells: cells.subarray(at * length, (at + 1) * length),
  }));
}
