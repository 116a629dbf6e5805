import type { Cancellation, DeviceKind, TaskControl } from '../task/control.js';

export type Backend = 'auto' | 'cpu' | 'gpu' | 'hybrid';

/** A range of the output that can be read: iterations, or rows in two dimensions. */
export interface Chunk {
  from: number;
  to: number;
  /** The device's name, as in the report. */
  device: string;
  kind: DeviceKind;
  /** Which of the device's workers ran it, from 0. */
  worker: number;
}

/** What the user asked of a job, beside the work itself. */
export interface JobRequest {
  readonly backend: Backend;
  readonly degree: number;
  readonly force: boolean;
  /** Whether the first iteration could keep the calling thread from seeing a cancel. */
  readonly needsWorker: boolean;
  /** Said first in the report, such as why a kernel runs as JavaScript. */
  readonly note: string | undefined;
  readonly cancellation: Cancellation;
  readonly addReport: TaskControl['addReport'];
  readonly onProgress: ((done: number, total: number) => void) | undefined;
  readonly onChunk: ((chunk: Chunk) => void) | undefined;
}

export interface LoopResult {
  /** False after `loop.break()` or `loop.stop()`. */
  completed: boolean;
  lowestBreakIteration: number | undefined;
}
