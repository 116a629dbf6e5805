import type { FinalStatus } from '../../shared/task/control.js';
import type { Patches } from './patches.js';

/** How a call ended. */
export interface Outcome {
  readonly status: FinalStatus;
  /** The result or the error, encoded. Nothing for a cancel, whose reason the receiver has. */
  readonly value: unknown;
  /** How long it took on its worker. */
  readonly ms: number;
}

type Views = readonly ArrayBufferView[];

/** A call's `ticket` is that of its batch plus its position there. */
export interface RunRequest {
  readonly kind: 'run';
  readonly ticket: number;
  /** Each is the contents of a parcel of `[fn, args]`. */
  readonly parcels: Patches;
  readonly views: readonly (Views | undefined)[];
  /** Absent without shared memory. */
  readonly board: SharedArrayBuffer | undefined;
  readonly firstSlot: number;
  /** Whether there is another worker to take children. */
  readonly hasPeers: boolean;
}

export type CallRequest = { readonly channel: 'call' } & (
  | RunRequest
  | { readonly kind: 'childEnded'; readonly child: number; readonly outcome: Outcome }
  /** Only without shared memory. */
  | { readonly kind: 'cancel'; readonly ticket: number; readonly reason: string }
);

export type CallReply = { readonly channel: 'call'; readonly ticket: number } &
  /** Every call of the batch has ended, is awaiting something or was withdrawn, so the worker is free. */
  (
    | { readonly kind: 'drained' }
    /** `views` come back only without shared memory. */
    | { readonly kind: 'ended'; readonly outcome: Outcome; readonly views?: Views }
    | { readonly kind: 'spawn'; readonly child: number; readonly parcel: unknown; readonly views: Views }
    | { readonly kind: 'waitingForChildren' }
    /** Only without shared memory. */
    | { readonly kind: 'started' | 'sawCancel' }
  );
