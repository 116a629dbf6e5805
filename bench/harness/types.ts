import type { Runtime } from 'tandem-compute';

/** A number, a list of them, or rows of them. */
export type Result = number | ArrayLike<number> | readonly ArrayLike<number>[];

/** What a side gives when it keeps its own time, so that talking to another process is not counted. */
export class SelfTimed {
  constructor(
    readonly ms: number,
    readonly result: Result,
  ) {}
}

/** One way of doing a trial's work. */
export interface Side {
  name: string;
  /** Sides that share a name differ in this, and the fastest stands for them all. */
  variant?: string;
  run(): Result | SelfTimed | PromiseLike<Result | SelfTimed>;
  /** Marks a side as Tandem's, and is traced for the bytes that it copies. */
  runtime?: Runtime;
  /** The right result. Without it, a side must agree with the first one. */
  expected?(): Result;
  /** Clears an output that is reused, so that a call which wrote nothing fails its check. */
  reset?(): void;
  /** Records the peak memory after this side too. It must need more than every side before it. */
  weigh?: boolean;
  /** Anything else that the side counted, read at the end. */
  facts?(): Record<string, number>;
}

/** How far two results may differ. By default, not at all. */
export interface Tolerance {
  absolute?: number;
  relative?: number;
  /** The share of values that may differ by more, as when 32-bit floats send a ray the other way. */
  outliers?: number;
}

export interface Contest {
  title: string;
  /** Tandem's goes first, so that its first call and its peak memory are those of a fresh process. */
  sides: Side[];
  tolerance?: Tolerance;
  /** The work is too long to repeat, so the first call is the only sample. */
  once?: boolean;
}

/** Why a trial cannot run on this machine. */
export class Unavailable extends Error {}

export interface KMeansProblem {
  points: Float32Array<ArrayBuffer>;
  dimensions: number;
  k: number;
  init: Float32Array;
  maxIterations: number;
}

/** Other libraries' sides. A peer that is not installed gives none. */
export interface Peers {
  gpuJs(kernel: string, inputs: object, stage: Stage): Side[];
  piscina(count: number, stage: Stage): Side[];
  scikitLearn(problem: KMeansProblem, stage: Stage): Side[];
  plinq(values: Float32Array, stage: Stage): Side[];
}

/** What a trial is given to set itself up. */
export interface Stage {
  /** Tiny sizes, to see that everything runs. */
  quick: boolean;
  peers?: Peers;
  /** Keeps something until the trial ends. */
  own<T extends { close(): unknown }>(resource: T): T;
  /** Starts a fresh process that answers each `ask` with the trial's `helper`. */
  startHelper(): { ask(): Promise<SelfTimed>; close(): unknown };
}

/** Sides that are timed against each other, in a process of their own. */
export interface Trial {
  name: string;
  setUp(stage: Stage): Contest | Promise<Contest>;
  helper?(quick: boolean): () => Promise<SelfTimed>;
  findings?(measurement: Measurement): Finding[];
}

export interface Case {
  name: string;
  trials: Trial[];
  /** Findings over all the trials, when all have run. */
  summary?(measurements: Measurement[]): Finding[];
}

export interface Timing {
  name: string;
  variant?: string;
  /** The median of the warm samples. */
  ms: number;
  /** Half the distance between the quartiles, as a share of the median. */
  spread: number;
  samples: number[];
  firstMs: number;
  /** The median time of one call on all the threads of the trial's own process. */
  cpuMs: number;
  copiedBytes?: number;
  /** How far the process's peak resident memory stood above what it held before the first call. */
  peakBytes?: number;
  facts?: Record<string, number>;
}

export interface Measurement {
  trial: string;
  title: string;
  sides: Timing[];
}

export interface Target {
  atLeast?: number;
  atMost?: number;
}

export interface Finding {
  work: string;
  measure: string;
  /** Absent when a side that it needs did not run. */
  value?: number;
  unit: '×' | 'ms' | 'µs' | 'ns' | 'MiB';
  target?: Target;
  met?: boolean;
}
