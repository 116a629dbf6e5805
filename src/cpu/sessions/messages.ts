import type { Span } from '../../shared/kernel/arrays.js';
import { RecentMap } from '../../shared/kernel/captures/recent.js';
import type { LaunchShape } from '../../shared/kernel/launch.js';
import type { Division } from '../../shared/schedule/partition/division.js';
import type { KernelCode } from '../kernel/modules.js';
import type { StagedArray } from '../kernel/placement.js';
import type { Finish, Script } from '../share/script-share.js';
import type { Grid } from '../share/share.js';
import type { Tally } from '../share/tally.js';

/** Compiled kernels that a worker keeps. */
const KEPT_KERNELS = 64;

/** The calling thread keeps one of these for each worker too. The same calls in the same order forget the same ids. */
export const kernelCache = <Value>() => new RecentMap<number, Value>(KEPT_KERNELS);

export interface ScriptSetup {
  readonly kind: 'script';
  readonly script: Script;
  /** Absent without shared memory. */
  readonly signals: SharedArrayBuffer | undefined;
}

interface KernelSetupBasics {
  readonly codeId: number;
  /** Absent if the worker has it. */
  readonly code: KernelCode | undefined;
  readonly shape: LaunchShape;
  readonly grid: Grid;
}

/** A kernel on the shared heap. It comes with each round, and the worker keeps nothing of the job. */
export interface HeapKernelSetup extends KernelSetupBasics {
  readonly kind: 'heapKernel';
  /** Absent if it is the one that the worker was last sent. */
  readonly memory: WebAssembly.Memory | undefined;
  readonly heapBytes: number;
  readonly workspace: number;
  readonly haltAddress: number;
  readonly bases: readonly (number | undefined)[];
  readonly signals: SharedArrayBuffer;
}

/** A kernel on copies of its arrays, for a page without shared memory. */
export interface CopyKernelSetup extends KernelSetupBasics {
  readonly kind: 'copyKernel';
  readonly held: readonly StagedArray[];
}

export type Setup = ScriptSetup | HeapKernelSetup | CopyKernelSetup;

/** Steps for the workers to run. */
export interface RoundWork {
  readonly steps: Span;
  /** If present, every worker that comes takes chunks from it. Otherwise one worker runs the steps as one chunk. */
  readonly division?: Division;
  readonly items?: unknown;
  /** For a kernel on copies: the cells of its streamed arrays. Those that it writes come back. */
  readonly windows?: readonly StagedArray[];
  /** For a script on copies: whether its arrays come back after this round, and not only at the close. */
  readonly returnsViews?: boolean;
}

/** Invites a worker to a round. Every request with a ticket gets exactly one `done`. */
export interface RoundRequest {
  readonly channel: 'job';
  readonly kind: 'round';
  readonly ticket: number;
  readonly session: number;
  readonly setup: Setup | undefined;
  readonly work: RoundWork;
  readonly worker: number;
  /** The worker enters by swapping its ticket out of its gate. The calling thread withdraws it the same way. */
  readonly gates: Int32Array | undefined;
  /** Steps to ask for in the first dynamic chunk. */
  readonly wanted: number;
  readonly tellsChunks: boolean;
}

export type JobRequest =
  | RoundRequest
  /** The first views of the script setup that is posted next, if it has too many for one message. */
  | { readonly channel: 'job'; readonly kind: 'views'; readonly first: number; readonly views: Script['views'] }
  /** Stands in for shared signals. Only a worker that is awaiting something sees it in time. */
  | { readonly channel: 'job'; readonly kind: 'limit'; readonly session: number; readonly iteration: number }
  | { readonly channel: 'job'; readonly kind: 'close'; readonly session: number; readonly ticket: number | undefined };

export interface Done {
  readonly channel: 'job';
  readonly kind: 'done';
  readonly ticket: number;
  /** Absent if the worker found its gate shut. */
  readonly tally?: Tally;
  readonly wanted?: number;
  /** Copies that were written, in the order they were sent. */
  readonly views?: readonly ArrayBufferView[];
  readonly finish?: Finish;
}

/** Times count from the epoch, since each thread's `performance.now()` has its own origin. */
export interface ChunkEnded extends Span {
  readonly channel: 'job';
  readonly kind: 'chunk';
  readonly ticket: number;
  readonly start: number;
  readonly end: number;
}

/** Stands in for the gate where there is no shared memory. */
export interface Entered {
  readonly channel: 'job';
  readonly kind: 'entered';
  readonly ticket: number;
}

export type JobReply = Done | ChunkEnded | Entered;

/** Whoever takes a ticket out of its gate first, the worker or the calling thread, decides what becomes of it. */
export function takeTicket(gates: Int32Array, worker: number, ticket: number): boolean {
  return Atomics.compareExchange(gates, worker, ticket, 0) === ticket;
}
