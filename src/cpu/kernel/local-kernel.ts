import type { Span } from '../../shared/kernel/arrays.js';
import type { LaunchShape } from '../../shared/kernel/launch.js';
import { currentHeap } from '../memory/heap.js';
import type { OnTransfer } from '../memory/transfers.js';
import { KernelShare } from '../share/kernel-share.js';
import { blockEnd, type Grid } from '../share/share.js';
import type { Signals } from '../share/signals.js';
import type { Tally } from '../share/tally.js';
import { GRAIN, MAX_LANES, WORKSPACE_ALIGNMENT, workspaceBytes } from '../wasm/abi.js';
import type { KernelCode } from './modules.js';
import { stepsWithin, WINDOW_BYTES, type Placement, type StagedArray } from './placement.js';
import { freeAll, stageAll, type Stage } from './stage.js';

/** A kernel job on one thread, which copies the arrays in and out of its own heap as it goes. */
export class LocalKernel {
  private readonly heap = currentHeap();
  private readonly size: number;
  private readonly allocation: number;
  private readonly share: KernelShare;
  private held: Stage[] | undefined;

  constructor(
    { module, layout }: KernelCode,
    shape: LaunchShape,
    private readonly grid: Grid,
    private readonly placement: Placement,
    signals: Signals,
    private readonly onTransfer?: OnTransfer,
  ) {
    const { heap } = this;
    this.size = WORKSPACE_ALIGNMENT + workspaceBytes(layout, shape.lengths);
    const haltAddress = (this.allocation = heap.allocate(this.size));
    new Int32Array(heap.buffer, haltAddress, 1)[0] = 0;
    const workspace = haltAddress + WORKSPACE_ALIGNMENT;
    this.share = new KernelShare({ module, layout, memory: heap.memory, workspace, haltAddress, shape }, grid, signals);
    for (const { slot, address } of placement.inPlace) this.share.runner.setBase(slot, address);
  }

  /** What is written to streamed arrays is in them when this returns. Held ones wait for `storeHeld`. */
  run(chunk: Span, tally: Tally, streamed = this.placement.streamed): boolean {
    const { steps } = this.grid;
    const isWholeJob = chunk.from === steps.from && chunk.to === steps.to;
    this.held ??= this.stage(this.placement.held, steps, isWholeJob);
    const most = stepsWithin(WINDOW_BYTES, streamed);
    let complete = true;
    for (let from = chunk.from, to; complete && from < chunk.to; from = to) {
      to = chunk.to - from <= most ? chunk.to : Math.min(chunk.to, this.cut(from, most));
      complete = this.runWindow({ from, to }, tally, streamed);
    }
    this.share.harvest(tally);
    tally.chunks++;
    if (!isWholeJob) return complete;
    this.storeHeld(steps);
    freeAll(this.held.splice(0));
    return complete;
  }

  storeHeld(steps: Span): void {
    if (this.held) for (const stage of this.held) stage.store(steps);
  }

  free(): void {
    if (this.held) freeAll(this.held);
    this.heap.free(this.allocation, this.size);
  }

  private runWindow(steps: Span, tally: Tally, streamed: readonly StagedArray[]): boolean {
    const stages = this.stage(streamed, steps, true);
    const complete = this.share.runPart(steps, tally);
    for (const stage of stages) if (complete || !stage.array.overwrites) stage.store(steps);
    freeAll(stages);
    return complete;
  }

  /** Where a window of about `most` steps ends. Cuts fall where they change no partial, and fill whole vectors. */
  private cut(from: number, most: number): number {
    const { blockSize, width } = this.grid;
    if (blockSize === 1) return from + (width > 1 ? most : Math.max(MAX_LANES, most - (most % MAX_LANES)));
    if (blockSize <= most) return from + most - (most % blockSize);
    const grain = width > 1 ? 1 : GRAIN;
    return Math.min(blockEnd(this.grid, from), from + Math.max(grain, most - (most % grain)));
  }

  private stage(arrays: readonly StagedArray[], steps: Span, undisturbed: boolean): Stage[] {
    const stages = stageAll(this.heap, arrays, steps, undisturbed, this.onTransfer);
    for (const { array, base } of stages) this.share.runner.setBase(array.slot, base);
    return stages;
  }
}
