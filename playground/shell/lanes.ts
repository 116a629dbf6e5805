import { gpu } from './machine.js';

/** Whoever ran a chunk. It has one hue in the timeline and under "Show threads". */
export interface Lane {
  label: string;
  hue: number;
  order: number;
}

export const CALLING_THREAD = 'calling thread';
export const GPU_HUE = 320;
const CALLING_THREAD_HUE = 30;
/** Workers take the hues between those two, in long steps so that neighbours differ. */
const WORKER_HUES = { from: 55, span: 225, first: 0.69, step: 0.764 };

export function laneOf(device: string, worker: number): Lane {
  if (device === CALLING_THREAD) return { label: 'Calling thread', hue: CALLING_THREAD_HUE, order: -1 };
  if (device === gpu?.name) return { label: gpu.software ? 'Software GPU' : 'GPU', hue: GPU_HUE, order: Infinity };
  const { from, span, first, step } = WORKER_HUES;
  return { label: `Worker ${worker + 1}`, hue: from + span * ((first + worker * step) % 1), order: worker };
}
