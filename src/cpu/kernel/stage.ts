import type { Span } from '../../shared/kernel/arrays.js';
import { cellsOf } from '../../shared/kernel/launch.js';
import { assertIntact, copyBytes, isShared, mergeChanges } from '../memory/bytes.js';
import type { Heap } from '../memory/heap.js';
import { plainBuffers } from '../memory/recycler.js';
import { type OnTransfer, transferEnd, transferStart } from '../memory/transfers.js';
import type { StagedArray } from './placement.js';

/** Engines copy to and from shared memory a word at a time only if both sides lie alike within a word. */
const WORD_BYTES = 8;

/** A copy, in the heap, of the cells of one array that some steps may touch. */
export class Stage {
  /** Where cell 0 would be. */
  readonly base: number;
  private readonly cells: Span;
  private readonly allocation: number;
  private readonly size: number;
  /** What was copied in, kept if others may write the array before the copy back. */
  private readonly before: ArrayBuffer | undefined;

  /** `undisturbed` promises that no other code runs on this thread until the last `store`. */
  constructor(
    private readonly heap: Heap,
    readonly array: StagedArray,
    steps: Span,
    undisturbed: boolean,
    private readonly onTransfer: OnTransfer,
  ) {
    const cells = (this.cells = cellsOf(array.window, steps, array.length));
    const original = this.originalBytes(cells);
    this.size = original.length + WORD_BYTES;
    this.allocation = heap.allocate(this.size);
    const address = this.allocation + (original.byteOffset % WORD_BYTES);
    this.base = address - cells.from * array.view.BYTES_PER_ELEMENT;
    if (array.overwrites) return;
    const staged = new Uint8Array(heap.buffer, address, original.length);
    const start = transferStart(onTransfer);
    copyBytes(original, staged);
    transferEnd(onTransfer, 'upload', original.length, start);
    if (!array.writes || (undisturbed && !isShared(original.buffer))) return;
    this.before = plainBuffers.takeAtLeast(original.length);
    copyBytes(staged, new Uint8Array(this.before, 0, original.length));
  }

  /** Copies back what these steps wrote. If the array is one that they overwrite, all of them must have run. */
  store(steps: Span): void {
    const { array } = this;
    if (!array.writes || steps.from >= steps.to) return;
    const cells = cellsOf(array.window, steps, array.length);
    const cellBytes = array.view.BYTES_PER_ELEMENT;
    const original = this.originalBytes(cells);
    const staged = new Uint8Array(this.heap.buffer, this.base + cells.from * cellBytes, original.length);
    const start = transferStart(this.onTransfer);
    if (this.before) {
      const before = new Uint8Array(this.before, (cells.from - this.cells.from) * cellBytes, original.length);
      mergeChanges(staged, before, original, isShared(original.buffer), cellBytes);
    } else copyBytes(staged, original);
    transferEnd(this.onTransfer, 'download', original.length, start);
  }

  free(): void {
    this.heap.free(this.allocation, this.size);
    if (this.before) plainBuffers.give(this.before);
  }

  private originalBytes({ from, to }: Span): Uint8Array {
    const { view, firstCell } = this.array;
    const cellBytes = view.BYTES_PER_ELEMENT;
    if (view.length < to - firstCell) assertIntact(view, (to - firstCell) * cellBytes);
    return new Uint8Array(view.buffer, view.byteOffset + (from - firstCell) * cellBytes, (to - from) * cellBytes);
  }
}

/** Stages all of the arrays, or none. */
export function stageAll(
  heap: Heap,
  arrays: readonly StagedArray[],
  steps: Span,
  undisturbed: boolean,
  onTransfer: OnTransfer,
): Stage[] {
  const stages: Stage[] = [];
  try {
    for (const array of arrays) stages.push(new Stage(heap, array, steps, undisturbed, onTransfer));
  } catch (error) {
    freeAll(stages);
    throw error;
  }
  return stages;
}

export function freeAll(stages: readonly Stage[]): void {
  for (let at = stages.length - 1; at >= 0; at--) stages[at].free();
}
