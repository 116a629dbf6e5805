import type { Span } from '../../shared/kernel/arrays.js';
import type { LaunchShape } from '../../shared/kernel/launch.js';
import { alignUp } from '../memory/buffer-pool.js';
import type { GridFields } from '../wgsl/layout.js';
import type { Profile } from './profile.js';

/** Wide enough for a row of a tile to fill a cache line. */
const TILE_COLUMNS = 16;
/** The most instructions in one thread's run, so that a heavy kernel can still be cut into short dispatches. */
const RUN_INSTRUCTIONS = 2 ** 21;

export interface Grid {
  readonly groups: number;
  readonly fields: GridFields;
}

/** How the iterations of a job are dealt to workgroups. */
export interface Tiling {
  readonly workgroupSize: number;
  /** Iterations that one thread runs. */
  readonly run: number;
  /** A dispatch starts a whole number of these steps into a block. */
  readonly granule: number;
  grid(steps: Span): Grid;
}

const ceilLog2 = (value: number): number => Math.ceil(Math.log2(Math.max(1, value)));

export function mapTiling({ workgroupSize }: Profile, dimensions: 1 | 2, width: number): Tiling {
  const grid = ({ from, to }: Span): Grid => {
    const rows = to - from;
    if (dimensions === 1) return { groups: Math.ceil(rows / workgroupSize), fields: {} };
    const tileShift = Math.min(ceilLog2(width), ceilLog2(Math.max(TILE_COLUMNS, workgroupSize / rows)));
    const tilesAcross = Math.ceil(width / 2 ** tileShift);
    return { groups: tilesAcross * Math.ceil(rows / (workgroupSize >> tileShift)), fields: { tilesAcross, tileShift } };
  };
  return { workgroupSize, run: 1, granule: 1, grid };
}

/**
 * A thread's own float sums round, so which iterations it runs must depend on the job alone. A block is cut into
 * granules of whole steps, and a granule into tiles, one for each workgroup. Dispatches never cut a granule.
 */
export function reductionTiling(profile: Profile, shape: LaunchShape, blockSize: number, cost: number): Tiling {
  const { steps, width } = shape;
  const workgroupSize = profile.reductionWorkgroupSize;
  const spread = ((steps.to - steps.from) * width) / profile.fewestThreads;
  const longest =
    workgroupSize * Math.max(1, Math.floor(Math.min(profile.longestRun, spread, RUN_INSTRUCTIONS / cost)));
  const evenShare = (total: number, most: number) => Math.ceil(total / Math.ceil(total / most));
  const rows = evenShare(blockSize, Math.max(1, Math.floor(longest / width)));
  const granule = width === 1 ? Math.min(blockSize, alignUp(rows, workgroupSize)) : rows;
  const granuleIterations = granule * width;
  const tileIterations = alignUp(evenShare(granuleIterations, longest), workgroupSize);
  const tilesPerGranule = Math.ceil(granuleIterations / tileIterations);
  const grid = ({ from, to }: Span): Grid => {
    const blockSteps = Math.min(blockSize, to - from);
    const groupsPerBlock = Math.ceil(blockSteps / granule) * tilesPerGranule;
    const blockIterations = blockSteps * width;
    return {
      groups: Math.ceil((to - from) / blockSteps) * groupsPerBlock,
      fields: { groupsPerBlock, tilesPerGranule, blockIterations, granuleIterations, tileIterations },
    };
  };
  return { workgroupSize, run: tileIterations / workgroupSize, granule, grid };
}
