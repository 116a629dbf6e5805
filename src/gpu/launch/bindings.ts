import { bytesPerElement, type Span } from '../../shared/kernel/arrays.js';
import { cellsOf, type LaunchPlan, type LaunchShape } from '../../shared/kernel/launch.js';
import { BINDING_ALIGNMENT, type GpuLimits } from '../context.js';
import { SMALLEST_BUFFER_BYTES } from '../memory/buffer-pool.js';
import type { ArrayBinding, ArrayPlacement } from '../wgsl/layout.js';

/** What a job needs of one array. */
export interface ArrayNeed {
  readonly array: number;
  readonly cellBytes: number;
  readonly writes: boolean;
  /** The cells that the whole job may touch, or all of them if the array is paged or a table. */
  readonly cells: Span;
  /** Whether a dispatch is given only its own window. */
  readonly slides: boolean;
  /** Bytes that the smallest dispatch binds, with room to align them, and what each further step adds. */
  readonly leastBytes: number;
  readonly stepBytes: number;
  readonly pages: number;
  /** Small, only read, and not in step with the iterations. */
  readonly isTable: boolean;
}

/** Arrays that share a binding. If there are several, they are copied into one buffer for each dispatch. */
export type BindingGroup = readonly ArrayNeed[];

export interface BindingPlan {
  readonly groups: readonly BindingGroup[];
  readonly arrays: (ArrayPlacement | undefined)[];
  readonly bindings: ArrayBinding[];
  /** The most steps whose windows fit their bindings. */
  readonly mostSteps: number;
}

const sum = <T>(items: readonly T[], of: (item: T) => number): number => items.reduce((all, it) => all + of(it), 0);

function needOf(plan: LaunchPlan, shape: LaunchShape, array: number, granule: number, room: number): ArrayNeed {
  const { window, writes } = plan.uses[array];
  const length = shape.lengths[array];
  const cellBytes = bytesPerElement(plan.program.arrays[array].type);
  const cells = cellsOf(window, shape.steps, length);
  const slack = window ? 2 * BINDING_ALIGNMENT : 0;
  const jobBytes = (cells.to - cells.from) * cellBytes + slack;
  const fixed = {
    array,
    cellBytes,
    writes,
    cells,
    slides: false,
    leastBytes: jobBytes,
    stepBytes: 0,
    pages: 1,
    isTable: false,
  };
  const whole = { from: 0, to: length };
  if (!writes && !window?.stride && length * cellBytes <= SMALLEST_BUFFER_BYTES)
    return { ...fixed, cells: whole, isTable: true };
  if (window && window.stride !== 0) {
    const stepBytes = Math.abs(window.stride) * cellBytes;
    const leastBytes = (granule - 1) * stepBytes + (window.high - window.low + 1) * cellBytes + slack;
    // Windows that are mostly overlap would be sent again and again.
    const overlaps = !writes && window.high - window.low > (cells.to - cells.from) / 2;
    if (leastBytes <= room && !overlaps) return { ...fixed, slides: true, leastBytes, stepBytes };
  }
  if (jobBytes <= room) return fixed;
  return { ...fixed, cells: whole, pages: Math.ceil((length * cellBytes) / room) };
}

/** Puts the smallest arrays together until the rest have a binding each, or nothing more fits. */
function groupArrays(needs: readonly ArrayNeed[], bindings: number, room: number): ArrayNeed[][] {
  let excess = sum(needs, ({ pages }) => pages) - bindings;
  if (excess <= 0) return needs.map((need) => [need]);
  const bytesOf = ({ cells, cellBytes }: ArrayNeed) => (cells.to - cells.from) * cellBytes;
  const groups: ArrayNeed[][] = [];
  for (const need of needs.toSorted((a, b) => bytesOf(a) - bytesOf(b))) {
    const group = groups.find((members) => packedBytes([...members, need]) <= room);
    if (group && excess-- > 0) group.push(need);
    else groups.push([need]);
  }
  return groups;
}

/** Each member of a shared binding is copied in whole words. */
const packedBytes = (group: BindingGroup): number =>
  sum(group, ({ leastBytes }) => leastBytes + (group.length > 1 ? 8 : 0));

export function planBindings(plan: LaunchPlan, shape: LaunchShape, granule: number, limits: GpuLimits): BindingPlan {
  const room = limits.bindingBytes;
  const needs = plan.uses.flatMap(({ reads, writes }, array) =>
    reads || writes ? [needOf(plan, shape, array, granule, room)] : [],
  );
  // The results take one binding.
  const groups = groupArrays(needs, limits.bindings - 1, room);
  const arrays: BindingPlan['arrays'] = plan.uses.map(() => undefined);
  const bindings: ArrayBinding[] = [];
  let mostSteps = Infinity;
  for (const group of groups) {
    for (const { array, pages, isTable } of group) {
      const shifted = group.length > 1 || (pages === 1 && !isTable && plan.uses[array].window !== undefined);
      arrays[array] = { binding: bindings.length, pages, shifted };
    }
    const isAtomic = group.some(({ writes, cellBytes }) => writes && cellBytes < 4);
    const isFloat = group.every(({ array }) => plan.program.arrays[array].type === 'Float32Array');
    const element = isAtomic ? 'atomic<i32>' : isFloat ? 'f32' : 'i32';
    const words = group.length === 1 && group[0].isTable ? SMALLEST_BUFFER_BYTES / 4 : undefined;
    const writable = group.some((need) => need.writes);
    for (let page = 0; page < group[0].pages; page++) bindings.push({ element, writable, words });
    const stepBytes = sum(group, (need) => need.stepBytes);
    if (stepBytes > 0) mostSteps = Math.min(mostSteps, granule + Math.floor((room - packedBytes(group)) / stepBytes));
  }
  return { groups, arrays, bindings, mostSteps };
}
