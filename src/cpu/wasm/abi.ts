// How a compiled kernel is called. `KernelRunner` in runner.ts does the calling.
//
// A module imports `env.memory`, and exports `run(workspace, from, to)`, which runs those steps and returns `Ending`
// bits. It keeps no state of its own: all that a launch needs is in the *workspace*, a piece of the memory that belongs
// to one thread for one job.
//
//   header | scalars | lengths | bases | spill | local arrays | cells of the `reduce` arrays, as doubles
import type { ReduceOperator } from '../../shared/kernel/arrays.js';
import type { ValueType } from '../../shared/kernel/ir/operators.js';
import type { Program } from '../../shared/kernel/ir/program.js';

/** A shared memory must be created with this `maximum`. An unshared one may have any, or none. */
export const MAXIMUM_PAGES = 65536;

/**
 * No array or workspace may lie within this many bytes of either end of the memory. Vector loads read past the cells they need and
 * drop the rest, and constant offsets are added without wrapping. Arrays need no padding between them, and only the
 * alignment of their type, though a multiple of 64 is fastest.
 */
export const MEMORY_MARGIN = 65536;

export const WORKSPACE_ALIGNMENT = 16;

/**
 * In one dimension, a block's partial has the same bits however the block is cut into calls, as long as the cuts lie a
 * multiple of this many steps from its start. Rows can be cut anywhere, and so can a loop that reduces nothing.
 */
export const GRAIN = 1024;

/** The most iterations that run side by side. */
export const MAX_LANES = 16;

/** Byte offsets of the header's 32-bit words. */
export const Header = {
  /** The address of a word that all threads share. Once it is not zero, even an endless loop returns. */
  haltAddress: 0,
  width: 4,
  /** Set with `Ending.fault`. */
  faultSite: 8,
  faultIteration: 12,
  faultDetail: 16,
  /** The lowest iteration that called `loop.break()`. Set with `Ending.break`. */
  breakAt: 20,
  /** The `Ending` bits of the signals raised so far. */
  signals: 24,
  /** The instructions that vectors saved in their last strip. It is negative if too many lanes were idle. */
  vectorBalance: 28,
  /** How many strips are to run one iteration at a time: now, and if the vectors lose again. Both start at 0. */
  scalarStrips: 32,
  nextScalarStrips: 36,
} as const;
const HEADER_BYTES = 40;

/** Why `run` returned early. After a signal, the iterations beside the one that raised it have run to their ends. */
export const Ending = { fault: 1, halt: 2, break: 4, stop: 8 } as const;

/** Room to take a few vectors apart by lane. */
export const SPILL_BYTES = 4 * MAX_LANES * 4;

/** Byte offsets within a workspace. Plain data, so a worker needs only this and the module. */
export interface WorkspaceLayout {
  readonly scalarTypes: readonly ValueType[];
  /** One for each array. */
  readonly reduce: readonly (ReduceOperator | undefined)[];
  readonly scalars: number;
  readonly lengths: number;
  /** The address of each array's cell 0, modulo 2^32. */
  readonly bases: number;
  readonly spill: number;
  /** One for each local array. */
  readonly locals: readonly number[];
  readonly cells: number;
}

const aligned = (bytes: number) => Math.ceil(bytes / WORKSPACE_ALIGNMENT) * WORKSPACE_ALIGNMENT;

export function layoutOf(program: Program): WorkspaceLayout {
  const lengths = HEADER_BYTES + 4 * program.scalars.length;
  const bases = lengths + 4 * program.arrays.length;
  const spill = aligned(bases + 4 * program.arrays.length);
  let end = spill + SPILL_BYTES;
  const locals = program.locals.map(({ length }) => {
    const start = end;
    end += 4 * MAX_LANES * length;
    return start;
  });
  return {
    scalarTypes: program.scalars.map(({ type }) => type),
    reduce: program.arrays.map(({ reduce }) => reduce),
    scalars: HEADER_BYTES,
    lengths,
    bases,
    spill,
    locals,
    cells: end,
  };
}

/** How many cells a block's partial has. */
export function reducedCells(layout: WorkspaceLayout, lengths: readonly number[]): number {
  return layout.reduce.reduce((sum, operator, array) => sum + (operator ? lengths[array] : 0), 0);
}

/** The size of one thread's workspace. It need not be zeroed. */
export function workspaceBytes(layout: WorkspaceLayout, lengths: readonly number[]): number {
  return aligned(layout.cells + 8 * reducedCells(layout, lengths));
}
