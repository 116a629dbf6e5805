import type { ArrayHandle, ReduceOperator, Span } from '../kernel/arrays.js';
import type { Program } from '../kernel/ir/program.js';
import type { ArrayUse, LaunchPlan, LaunchShape } from '../kernel/launch.js';
import type { Parcel } from '../kernel/travel/parcel.js';
import type { Items } from './stretch.js';

export type Partitioner =
  | 'dynamic'
  | 'range'
  | 'striped'
  | { readonly chunk: number }
  | ((from: number, to: number, workers: number) => Iterable<readonly [number, number]>);

export interface JobArray {
  /** The caller's own memory, or a `ResidentArray`. A kernel's views are all typed arrays. */
  readonly data: ArrayBufferView | ArrayHandle;
  /** For a script, every array is read and written anywhere. */
  readonly use: ArrayUse;
  /** Devices never touch the data of such an array: they return partials. */
  readonly reduce: ReduceOperator | undefined;
  /** Another live task may be writing other cells of the same memory, so copy back only the cells that changed. */
  contended: boolean;
}

interface JobBasics {
  /** For reports and traces. */
  readonly name: string;
  /** Iterations, or rows in two dimensions. `to` is Infinity while the end of a feed is unknown. */
  readonly steps: Span;
  /** Iterations in a step. An iteration's number is `step * width + x`. */
  readonly width: number;
  readonly arrays: readonly JobArray[];
  /**
   * Steps in a block, counted from `steps.from`. Leases and chunks hold whole blocks, and each block gives one partial.
   * It is 1 when nothing is reduced.
   */
  readonly blockSize: number;
  readonly partitioner: Partitioner;
}

export interface KernelJob extends JobBasics {
  readonly kind: 'kernel';
  readonly plan: LaunchPlan;
  readonly shape: LaunchShape;
  /** The program before optimisation, for a device that does not trust this process. */
  readonly original: Program;
}

/** Supplies a script with items, in order. */
export interface Feed<Batch extends Items = readonly unknown[]> {
  /** Whether it gives stretches, so that taking many items costs no more than taking few. */
  readonly inPlace?: boolean;
  /** At most `count` items; none means the end. Not called again until it has settled. */
  take(count: number): Batch | Promise<Batch>;
  close(): void | Promise<void>;
}

export interface ModuleCall {
  readonly url: string;
  readonly exportName: string;
  readonly dimensions: 1 | 2;
  readonly args: Parcel;
}

/** JavaScript, run by one of the routines that workers carry. */
export interface ScriptJob extends JobBasics {
  readonly kind: 'script';
  readonly routine: string;
  /** The routine's payload. `arrays` matches `parcel.arrays`. */
  readonly parcel: Parcel;
  readonly feed?: Feed<Items>;
  /** Present if the whole job is calls of one module's export, which another machine can make without `eval`. */
  readonly moduleCall?: ModuleCall;
  /**
   * Receives what the routine returned for each chunk, in the order they end. While a promise from it is pending, no
   * new chunk starts. `limit` says that steps from there on are not needed.
   */
  readonly onOutput?: (steps: Span, output: unknown, limit: (step: number) => void) => void | Promise<void>;
  /** Receives what each thread's routine returned from `finish`. A promise from it is awaited. */
  readonly onFinish?: (state: unknown) => unknown;
}

export type Job = KernelJob | ScriptJob;
