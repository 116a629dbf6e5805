import type { LoopSignals } from '../../schedule/routine.js';
import type { Ending, Lambda } from './protocol.js';
import type { Sink } from './sinks.js';

/** What a stage's function returned, when that cannot be dealt with at once: a promise, or the rest of an iterable. */
export interface Unfinished {
  readonly stage: number;
  readonly result: unknown;
}

/** A chunk in progress. The fused loop runs as much of it as it can, and the plain loop takes over from there. */
export interface Chunk {
  readonly from: number;
  readonly to: number;
  /** Step `i` reads `data[i + offset]`. With no data, its element is `i + offset`. */
  readonly data: ArrayLike<unknown> | undefined;
  readonly offset: number;
  /** One for each stage. */
  readonly calls: readonly Lambda[];
  readonly sink: Sink;
  readonly most: number;
  readonly signals: LoopSignals;
  /** The first step that has not been started. */
  next: number;
  /** What is left of the step before `next`, outermost first. */
  unfinished: Unfinished[];
  count: number;
  ending: Ending | undefined;
}

export const SATISFIED: Ending = { kind: 'satisfied' };
export const ABANDONED: Ending = { kind: 'abandoned' };
