import type { Span } from '../kernel/arrays.js';
import type { DeviceKind, ExecutionPath } from '../task/control.js';
import type { Clock } from './clock.js';
import type { Job } from './job.js';
import type { Primitives } from './primitives.js';
import type { Items } from './stretch.js';

/** Steps handed to one device. */
export interface Lease extends Span {
  readonly items?: Items;
}

/**
 * What one block added to the `reduce` arrays: their cells end to end, in the order of `job.arrays`, starting from 0,
 * Infinity or -Infinity. A device gives the same bits for a block however it was leased.
 */
export interface BlockPartial {
  readonly block: number;
  /** Above 0, it stands for 2^level blocks from `block` on, merged as `partials.ts` merges them. */
  readonly level?: number;
  readonly cells: Float64Array;
}

export interface LeaseResult {
  /** How many iterations ran, as near as the device knows after an early end. */
  readonly iterations: number;
  readonly chunks: number;
  readonly partials?: readonly BlockPartial[];
  /** What bodies threw, as the errors to show. */
  readonly faults?: readonly unknown[];
  /** The lowest iteration that called `loop.break()`. */
  readonly breakAt?: number;
  readonly stopped?: boolean;
  /** What the routine returned, for a job with `onOutput`. */
  readonly output?: unknown;
  /** How much of the lease's time went on moving data, if the device can tell. */
  readonly transferMs?: number;
}

/** Times are this thread's `performance.now()`. */
export interface ChunkEvent extends Span {
  readonly worker: number;
  readonly start: number;
  readonly end: number;
}

export interface TransferEvent {
  readonly direction: 'upload' | 'download';
  readonly bytes: number;
  readonly start: number;
  readonly end: number;
}

export interface SessionOptions {
  /** The most workers to use. */
  readonly degree: number;
  /** Other devices work on this job too, so a lease leaves what it wrote to device arrays on the host as well. */
  readonly shared: boolean;
  /** Whether the user reads the output when `onChunk` is called. If not, a chunk may be told before its copy back. */
  readonly chunksAreRead: boolean;
  /** Present if the calling thread may run some of the steps, between this clock's turns. */
  readonly standInClock?: Clock;
  /** Present only if someone listens. A session that `divides` tells each chunk that ran to its end. */
  readonly onChunk: ((chunk: ChunkEvent) => void) | undefined;
  readonly onTransfer: ((transfer: TransferEvent) => void) | undefined;
}

/** One job on one device. */
export interface DeviceSession {
  readonly path: ExecutionPath;
  /** How many leases to keep in flight. Read again before each lease. */
  readonly slots: number;
  /**
   * Whether the session cuts a lease into chunks for its workers by `job.partitioner`. If not, a lease is one chunk,
   * and the scheduler sizes it. Never true for a job with a feed or `onOutput`.
   */
  readonly divides: boolean;
  /** A sentence for the report, where the session could not work as usual. */
  readonly note?: string;
  /** The part of the first lease that went on unpacking the job, which says nothing of how long its steps take. */
  readonly unpackingMs?: number;
  /** Present while the session compiles or starts threads. The first lease waits for it. */
  readonly ready?: Promise<void>;
  /**
   * Runs a lease. When it returns, the lease's writes are in the caller's arrays (for an unsplittable job: when `close`
   * returns). A rejection means that the device failed, not the user's code. A device that is not the CPU has then
   * changed nothing on the host, so the lease can run elsewhere.
   */
  run(lease: Lease): (LeaseResult & { readonly worker?: number }) | Promise<LeaseResult & { readonly worker?: number }>;
  /** Iterations from this number on need not start, in leases in flight too. -Infinity ends them all promptly. */
  limit(iteration: number): void;
  /** Called once, with no lease in flight. Afterwards nothing writes to the job's arrays. Calls `job.onFinish`. */
  close(): void | Promise<void>;
}

/**
 * Somewhere to run ranges of a job. Break, stop, cancellation, retries, progress and the order of combining are the
 * scheduler's, not a device's.
 */
export interface Device {
  readonly name: string;
  readonly kind: DeviceKind;
  /** A GPU that is emulated on the CPU's cores. */
  readonly software: boolean;
  /** How many threads or machines work at once. */
  readonly workers: number;
  /**
   * Whether it keeps replicas of device arrays, and so calls `bringTo` and `wroteOn` itself. For other devices the
   * scheduler makes `host` current before each lease, and marks it written afterwards.
   */
  readonly ownMemory: boolean;
  readonly primitives?: Primitives;
  /** Why the device cannot take this job, as a clause for the user, or undefined if it can. Quick. */
  refusal(job: Job): string | undefined;
  /** Whether `open` would find its threads started and its code compiled. */
  isWarm(job: Job): boolean;
  open(job: Job, options: SessionOptions): DeviceSession;
  close(): Promise<void>;
}

/** Finds the GPU on demand, and a fresh one after a loss. */
export interface GpuSource {
  /** The live device, if one has been found. */
  readonly current: Device | undefined;
  /** Rejects with a `BackendUnavailableError` that says why there is none and what to install. */
  acquire(): Promise<Device>;
  close(): Promise<void>;
}
