import type { Chunk } from 'tandem-compute';
import type { Scene } from 'tandem-compute/raytracer';
import { renderSequential } from '../../bench/baselines/raytracer.js';
import { CALLING_THREAD } from '../shell/lanes.js';
import { nextTurn } from '../ui/waiting.js';

const SLICE_MS = 12;

export interface Frame {
  width: number;
  height: number;
  samples: number;
  pixels: Uint8ClampedArray;
}

/** Draws with plain JavaScript on this thread, in slices so that the page responds. Returns the time spent drawing. */
export async function renderInSlices(
  scene: Scene,
  frame: Frame,
  signal: AbortSignal,
  onSlice?: (rows: Chunk, start: number, end: number) => void,
): Promise<number> {
  let spent = 0;
  for (let from = 0, rows = 1; from < frame.height;) {
    await nextTurn(signal);
    const to = Math.min(frame.height, from + rows);
    const start = performance.now();
    renderSequential(scene, { ...frame, rows: { from, to } });
    const end = performance.now();
    spent += end - start;
    onSlice?.({ from, to, device: CALLING_THREAD, kind: 'cpu', worker: 0 }, start, end);
    from = to;
    rows = Math.max(1, Math.min(2 * rows, Math.floor((rows * SLICE_MS) / (end - start))));
  }
  return spent;
}
