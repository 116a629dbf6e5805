import type { Span, TypedArray } from '../../shared/kernel/arrays.js';
import { cellsOf, type Window } from '../../shared/kernel/launch.js';
import type { KernelJob } from '../../shared/schedule/job.js';
import { assertAttached } from '../memory/bytes.js';
import { isInHeap } from '../memory/heap.js';
import { hostView } from '../memory/loan.js';

/**
 * What the calling thread stages at a time. It stays in a core's own cache from the copy in to the copy back, and is
 * large enough that the fixed cost of each copy is a few percent.
 */
export const WINDOW_BYTES = 192 * 1024;

/** An array that a kernel reaches through a copy in the heap. It can be posted. */
export interface StagedArray {
  readonly slot: number;
  /** Its cells from `firstCell` on, which is all of them on the calling thread. */
  readonly view: TypedArray;
  readonly firstCell: number;
  readonly length: number;
  readonly window: Window | undefined;
  readonly writes: boolean;
  /** Steps that run to their end replace all their cells unread, so nothing need be copied in. */
  readonly overwrites: boolean;
}

/** How each array of a kernel job gets into the heap. */
export interface Placement {
  /** Device arrays, which live there. */
  readonly inPlace: readonly { readonly slot: number; readonly address: number }[];
  /** Copied in once, for the whole job. */
  readonly held: readonly StagedArray[];
  /** Copied in and out a window at a time. */
  readonly streamed: readonly StagedArray[];
}

const strideBytes = ({ window, view }: StagedArray): number => Math.abs(window?.stride ?? 0) * view.BYTES_PER_ELEMENT;

/** How many steps have windows of about this many bytes in all. */
export function stepsWithin(bytes: number, arrays: readonly StagedArray[]): number {
  let bytesPerStep = 0;
  for (const array of arrays) bytesPerStep += strideBytes(array);
  return Math.max(1, Math.floor(bytes / bytesPerStep));
}

/** Neighbouring windows overlap, as in a stencil. Streaming pays while it copies no cell much more than twice. */
function isWorthStreaming({ window }: StagedArray, steps: number): boolean {
  return (
    window !== undefined && window.stride !== 0 && window.high - window.low < (steps + 1) * Math.abs(window.stride)
  );
}

/** `signals` says whether the kernel can end early without a fault. Device arrays must be current on the host. */
export function placementOf(job: KernelJob, signals: boolean): Placement {
  const inPlace = [];
  const staged: StagedArray[] = [];
  for (let slot = 0; slot < job.arrays.length; slot++) {
    const { data, use } = job.arrays[slot];
    if (!use.reads && !use.writes) continue;
    const view = hostView(data) as TypedArray;
    if (view !== data && isInHeap(view)) {
      inPlace.push({ slot, address: view.byteOffset });
      continue;
    }
    const length = job.shape.lengths[slot];
    if (view.length < length) assertAttached(view);
    const overwrites = use.writesEveryCell && !use.reads && !signals;
    staged.push({ slot, view, firstCell: 0, length, window: use.window, writes: use.writes, overwrites });
  }
  const steps = stepsWithin(WINDOW_BYTES, staged);
  const held = [];
  const streamed = [];
  for (const array of staged) {
    if (isWorthStreaming(array, steps)) streamed.push(array);
    else held.push({ ...array, overwrites: false });
  }
  return { inPlace, held, streamed };
}

/** The same array, with a view of just the cells that these steps may touch. */
export function narrowed(array: StagedArray, steps: Span): StagedArray {
  const { from, to } = cellsOf(array.window, steps, array.length);
  return { ...array, view: array.view.subarray(from, to), firstCell: from };
}
