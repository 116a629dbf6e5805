import { bytesPerElement } from '../../shared/kernel/arrays.js';
import type { KernelJob } from '../../shared/schedule/job.js';
import { ResidentArray } from '../../shared/schedule/resident-array.js';
import type { GpuLimits } from '../context.js';
import type { ArrayNeed } from './bindings.js';
import type { GpuLaunch } from './launch.js';
import { MOST_ITERATIONS, STATUS_WORDS } from './status.js';

const showBytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20)} MiB`;

/** The bytes of the array that must lie in one buffer, or 0 if it passes through a window at a time. */
function bufferBytes(job: KernelJob, need: ArrayNeed): number {
  const { data } = job.arrays[need.array];
  if (data instanceof ResidentArray) return data.length * bytesPerElement(data.type);
  const staysWhole = !need.slides || (need.writes && job.plan.unsplittable !== undefined);
  return staysWhole ? (need.cells.to - need.cells.from) * need.cellBytes : 0;
}

/** Which limit the job is past, as a clause for the user. */
export function refusalOf(job: KernelJob, launch: GpuLaunch, limits: GpuLimits): string | undefined {
  if (job.width > MOST_ITERATIONS)
    return `a row has ${job.width} iterations, and a GPU takes at most ${MOST_ITERATIONS}`;
  for (const need of launch.bindings.groups.flat()) {
    const bytes = bufferBytes(job, need);
    if (bytes <= limits.bufferBytes) continue;
    const { name } = job.plan.program.arrays[need.array];
    return `the array '${name}' needs ${showBytes(bytes)} in one buffer, and this GPU's maxBufferSize is ${showBytes(limits.bufferBytes)}`;
  }
  const bindings = launch.layout.bindings.length + 1;
  if (bindings > limits.bindings) {
    return (
      `its arrays need ${bindings} bindings of ${showBytes(limits.bindingBytes)} at once, ` +
      `and this GPU's maxStorageBuffersPerShaderStage is ${limits.bindings}`
    );
  }
  const resultBytes = (STATUS_WORDS + launch.accumulators.words) * 4;
  if (resultBytes <= limits.bindingBytes) return undefined;
  return (
    `its reduce arrays need ${showBytes(resultBytes)} of accumulators, ` +
    `and this GPU's maxStorageBufferBindingSize is ${showBytes(limits.bindingBytes)}`
  );
}
