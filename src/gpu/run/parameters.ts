import type { Span } from '../../shared/kernel/arrays.js';
import type { KernelJob } from '../../shared/schedule/job.js';
import type { GpuLaunch } from '../launch/launch.js';
import type { Grid } from '../launch/tiling.js';
import { gridWidth } from '../submission.js';
import { GRID_FIELDS, type GridFields, type Parameter } from '../wgsl/layout.js';
import { floatBits } from '../wgsl/module.js';

export interface DispatchShape {
  readonly steps: Span;
  readonly grid: Grid;
  readonly shifts: readonly number[];
}

/** The contents of a shader's `Launch` structure. */
export function launchWords(
  { shape, plan }: KernelJob,
  launch: GpuLaunch,
  parameters: readonly Parameter[],
  { steps, grid, shifts }: DispatchShape,
): Uint32Array {
  const fields: GridFields = {
    first: steps.from,
    width: shape.width,
    iterations: (steps.to - steps.from) * shape.width,
    gridWidth: gridWidth(grid.groups),
    blockWords: launch.accumulators.words,
    ...grid.fields,
  };
  const wordOf = ({ kind, index }: Parameter): number => {
    if (kind === 'length') return shape.lengths[index];
    if (kind === 'shift') return shifts[index];
    if (kind === 'start') return launch.accumulators.starts[index];
    return plan.program.scalars[index].type === 'f32' ? floatBits(shape.scalars[index]) : shape.scalars[index];
  };
  return new Uint32Array([...GRID_FIELDS.map((name) => fields[name] ?? 0), ...parameters.map(wordOf)]);
}
