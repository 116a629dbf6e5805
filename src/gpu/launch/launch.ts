import type { Span } from '../../shared/kernel/arrays.js';
import type { LaunchPlan, LaunchShape } from '../../shared/kernel/launch.js';
import type { GpuLimits } from '../context.js';
import { alignDown } from '../memory/buffer-pool.js';
import { gpuTestModes } from '../test-modes.js';
import type { ShaderLayout } from '../wgsl/layout.js';
import { BlockAccumulators } from './accumulators.js';
import { planBindings, type BindingPlan } from './bindings.js';
import { fixedBounds } from './fixed-bounds.js';
import { HARDWARE, type Profile } from './profile.js';
import { stageChannels } from './staging.js';
import { MOST_ITERATIONS, STATUS_WORDS } from './status.js';
import { mapTiling, reductionTiling, type Tiling } from './tiling.js';

/** The most accumulators that one dispatch reads back, unless a single block has more. */
const MOST_RESULT_BYTES = 2 ** 25;

export interface LaunchRequest {
  readonly plan: LaunchPlan;
  readonly shape: LaunchShape;
  readonly blockSize: number;
}

/** How one job maps onto one GPU: its shader's layout, and where it may be cut into dispatches. */
export class GpuLaunch {
  readonly accumulators: BlockAccumulators;
  readonly tiling: Tiling;
  readonly bindings: BindingPlan;
  readonly layout: ShaderLayout;
  readonly reduces: boolean;
  private readonly mostSteps: number;

  constructor(
    private readonly request: LaunchRequest,
    limits: GpuLimits,
    readonly profile: Profile,
  ) {
    const { plan, shape, blockSize } = request;
    this.accumulators = new BlockAccumulators(plan.program, shape.lengths);
    const { channels, words } = this.accumulators;
    this.reduces = channels.length > 0;
    this.tiling = this.reduces
      ? reductionTiling(profile, shape, blockSize, plan.cost)
      : mapTiling(profile, plan.program.dimensions, shape.width);
    const { granule, run, workgroupSize } = this.tiling;
    this.bindings = planBindings(plan, shape, granule, limits);
    this.layout = {
      workgroupSize,
      arrays: this.bindings.arrays,
      bindings: this.bindings.bindings,
      pageBytes: limits.bindingBytes,
      staging: stageChannels(channels, shape.lengths, { profile, run, workgroupBytes: limits.workgroupBytes }),
      budgeted: plan.unbounded,
      fixedScalars: fixedBounds(plan, shape),
      nudge: gpuTestModes.nudge,
    };
    const resultWords = Math.min(MOST_RESULT_BYTES, limits.bindingBytes) / 4 - STATUS_WORDS;
    const mostBlocks = Math.max(1, Math.floor(resultWords / words));
    this.mostSteps = Math.min(
      this.bindings.mostSteps,
      Math.floor(MOST_ITERATIONS / shape.width),
      mostBlocks * blockSize,
    );
  }

  /** The number of the block that holds a step. */
  blockOf(step: number): number {
    return Math.floor((step - this.request.shape.steps.from) / this.request.blockSize);
  }

  /** The next dispatch of `steps`, of about `wanted` steps. In a reduction it is whole blocks, or part of one. */
  cut(steps: Span, wanted: number): Span {
    const { from, to } = steps;
    const { blockSize, shape } = this.request;
    const size = Math.max(1, Math.min(Math.floor(wanted), this.mostSteps));
    if (!this.reduces) return { from, to: Math.min(to, from + size) };
    const intoBlock = (from - shape.steps.from) % blockSize;
    if (intoBlock === 0 && size >= to - from) return steps;
    if (intoBlock === 0 && size >= blockSize) return { from, to: from + alignDown(size, blockSize) };
    const { granule } = this.tiling;
    return { from, to: Math.min(to, from - intoBlock + blockSize, from + Math.max(granule, alignDown(size, granule))) };
  }
}

const TYPICAL_STEPS = 2 ** 20;
const TYPICAL_BLOCK = 2 ** 11;
const TYPICAL_LENGTH = 256;
const TYPICAL_LIMITS: GpuLimits = {
  bufferBytes: 2 ** 30,
  bindingBytes: 2 ** 30,
  bindings: 16,
  workgroupBytes: 2 ** 15,
};

/** A layout to show, when there is no device or job to take one from. */
export function typicalLayout(plan: LaunchPlan, lengths?: readonly number[]): ShaderLayout {
  const shape = {
    steps: { from: 0, to: TYPICAL_STEPS },
    width: 1,
    scalars: [],
    lengths: lengths ?? plan.uses.map(() => TYPICAL_LENGTH),
    checked: true,
  };
  return new GpuLaunch({ plan, shape, blockSize: TYPICAL_BLOCK }, TYPICAL_LIMITS, HARDWARE).layout;
}
