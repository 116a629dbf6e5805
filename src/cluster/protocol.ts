import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import type { EncodedError } from '../shared/errors/transport.js';
import type { ArrayTypeName, ReduceOperator, Span } from '../shared/kernel/arrays.js';

/** The IR is no stable format, so clients and workers must be of one release. */
export const VERSION = (createRequire(import.meta.url)('tandem-compute/package.json') as { version: string }).version;

const PREFIX = 'tandem';
export const QUEUE = { name: `chunks-${VERSION}`, prefix: PREFIX };

export const KEYS = {
  /** A set of the ids of workers, each of which has a `worker` key while it lives. */
  workers: `${PREFIX}:workers`,
  worker: (id: string) => `${PREFIX}:worker:${id}`,
  /** Exists while the client wants this chunk, and holds the old contents of the cells that it may write. */
  chunk: (id: string) => `${PREFIX}:chunk:${id}`,
  /** Read-only bytes, named by their hash. */
  page: (hash: string) => `${PREFIX}:page:${hash}`,
  /** A list of the replies for one client. */
  replies: (client: string) => `${PREFIX}:replies:${client}`,
};

export const HEARTBEAT_MS = 500;
/** How long a key outlives whoever last refreshed it. */
export const EXPIRY_MS = { worker: 5000, chunk: 30_000, page: 60_000, replies: 30_000 };

/** Chunks with different ranges share pages, so the input travels once however it is cut. */
export const PAGE_BYTES = 2 ** 18;
/** Of all the arrays of a job. A chunk's writes travel as one Redis value, which holds at most 512 MiB. */
export const MOST_JOB_BYTES = 2 ** 29 - 2 ** 20;
export const MOST_TEXT_BYTES = 2 ** 24;

export const hashOf = (bytes: Uint8Array | string): string => createHash('sha256').update(bytes).digest('base64url');

export interface WorkerNotice {
  readonly version: string;
  /** The hashes of the modules named on its command line. */
  readonly modules: readonly string[];
}

export interface ArrayOrder {
  readonly type: ArrayTypeName;
  readonly length: number;
  readonly reduce?: ReduceOperator;
  /** Pages that hold the array's contents, from `firstPage` on. */
  readonly firstPage: number;
  readonly pages: readonly string[];
  /** The bytes to send back. Unless `oldBytes` is 'none', only those that changed. */
  readonly output?: Span & { readonly oldBytes: 'chunk' | 'pages' | 'none' };
}

export type Code =
  /** `program` is the hash of a page with the IR. */
  | { readonly kind: 'kernel'; readonly program: string; readonly scalars: readonly number[] }
  /** In `args`, a slot number stands for each array (see wire.ts). */
  | { readonly kind: 'module'; readonly module: string; readonly exportName: string; readonly args: unknown };

/** The data of one BullMQ job. */
export interface ChunkOrder {
  readonly version: string;
  readonly id: string;
  readonly client: string;
  readonly code: Code;
  readonly dimensions: 1 | 2;
  readonly steps: Span;
  readonly width: number;
  readonly arrays: readonly ArrayOrder[];
}

export interface ChunkOutcome {
  readonly iterations: number;
  readonly breakAt?: number;
  readonly stopped?: boolean;
  readonly faults?: readonly EncodedError[];
  /** For each array, where the bytes of its part go. The part of a `reduce` array is its partial, as doubles. */
  readonly offsets: readonly number[];
}

export type Reply = { readonly id: string; readonly worker: string } & (
  { readonly outcome: ChunkOutcome } | { readonly refusal: string }
);
