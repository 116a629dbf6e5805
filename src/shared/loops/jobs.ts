import { KernelCompileError } from '../errors/index.js';
import { ArrayHandle, type NumberArray, type ReduceOperator, type Span } from '../kernel/arrays.js';
import type { ArrayUse, BoundKernel } from '../kernel/launch.js';
import { planLaunch } from '../kernel/plan.js';
import type { LentArray } from '../kernel/travel/parcel.js';
import type { JobArray, KernelJob, ScriptJob } from '../schedule/job.js';
import { reductionBlockSize } from '../schedule/reduction.js';
import type { Settings } from './settings.js';

const KERNEL_INDEX_LIMIT = 2 ** 31;
const ANYWHERE: ArrayUse = { reads: true, writes: true, window: undefined, writesEveryCell: false };
const READ_ONLY: ArrayUse = { ...ANYWHERE, writes: false };
const UNTOUCHED: ArrayUse = { ...READ_ONLY, reads: false };

function blockSizeOf(arrays: readonly JobArray[], steps: Span, width: number): number {
  let cells = 0;
  for (const { data, reduce } of arrays) if (reduce) cells += (data as NumberArray).length;
  return cells === 0 ? 1 : reductionBlockSize(steps.to - steps.from, width, cells);
}

/** A device array is not at hand to look at. An index out of range is a fault of its own. */
function mayRepeat(indexes: NumberArray, { from, to }: Span, cells: number): boolean {
  if (indexes instanceof ArrayHandle) return true;
  const seen = new Uint8Array(cells);
  for (let at = Math.max(0, from); at < Math.min(to, indexes.length); at++) if (seen[indexes[at]]++) return true;
  return false;
}

export function kernelJob(
  bound: BoundKernel,
  steps: Span,
  width: number,
  settings: Pick<Settings, 'checked' | 'partitioner'>,
): KernelJob {
  if (steps.from < -KERNEL_INDEX_LIMIT || steps.to * width >= KERNEL_INDEX_LIMIT) {
    throw new RangeError(
      `A kernel's iterations are numbered in 32 bits, from -2^31 to 2^31 - 2, but this loop runs from ${steps.from * width} ` +
        `to ${steps.to * width}. Run it as several loops, or use a plain function, whose indexes are exact to 2^53.`,
    );
  }
  const { program, scalars } = bound;
  const shape = {
    steps,
    width,
    scalars,
    lengths: bound.arrays.map((array) => array.length),
    checked: settings.checked,
  };
  const plan = planLaunch(program, shape);
  for (const { array, target, problem } of plan.indexLists) {
    if (mayRepeat(bound.arrays[array], steps, shape.lengths[target])) throw new KernelCompileError(problem);
  }
  const arrays = bound.arrays.map((data, slot) => ({
    data,
    use: plan.uses[slot],
    reduce: program.arrays[slot].reduce,
    contended: false,
  }));
  return {
    kind: 'kernel',
    name: program.name,
    steps,
    width,
    arrays,
    blockSize: blockSizeOf(arrays, steps, width),
    partitioner: settings.partitioner,
    plan,
    shape,
    original: program,
  };
}

export interface ScriptWork extends Pick<ScriptJob, 'name' | 'routine' | 'parcel' | 'steps' | 'feed' | 'moduleCall'> {
  readonly width?: number;
  readonly reduce?: ReadonlyMap<NumberArray, ReduceOperator>;
  /** Arrays that the routine alone holds and never writes, so that they need no copy back. */
  readonly readOnly?: readonly LentArray[];
  readonly onOutput?: ScriptJob['onOutput'];
  readonly onFinish?: ScriptJob['onFinish'];
}

export function scriptJob(work: ScriptWork, settings: Settings): ScriptJob {
  const { name, routine, parcel, steps, feed, moduleCall, onOutput, onFinish, width = 1 } = work;
  const arrays = parcel.arrays.map((data) => {
    const reduce = work.reduce && reduceOperatorOf(data, work.reduce);
    const use = reduce ? UNTOUCHED : work.readOnly?.includes(data) ? READ_ONLY : ANYWHERE;
    return { data, use, reduce, contended: false };
  });
  const blockSize = blockSizeOf(arrays, steps, width);
  const { partitioner } = settings;
  return {
    kind: 'script',
    name,
    steps,
    width,
    arrays,
    blockSize,
    partitioner,
    routine,
    parcel,
    feed,
    moduleCall,
    onOutput,
    onFinish,
  };
}

function reduceOperatorOf(
  array: LentArray,
  targets: ReadonlyMap<NumberArray, ReduceOperator>,
): ReduceOperator | undefined {
  const operator = targets.get(array as NumberArray);
  if (operator) return operator;
  for (const target of targets.keys()) {
    if (!sharesMemory(array, target)) continue;
    throw new TypeError(
      'The body reaches the memory of a `reduce` array through another view. List under `reduce` the very array that the body updates.',
    );
  }
  return undefined;
}

export function sharesMemory(a: LentArray, b: LentArray): boolean {
  if (a instanceof ArrayHandle || b instanceof ArrayHandle) return a === b;
  return (
    a.buffer === b.buffer && a.byteOffset < b.byteOffset + b.byteLength && b.byteOffset < a.byteOffset + a.byteLength
  );
}
