import type { Reply, Request } from './protocol.js';

export interface ThreadEvents {
  /** The thread has loaded its code. */
  ready(): void;
  message(reply: Reply): void;
  /** The thread died or could not start. Never called during `start`, and nothing follows it. */
  lost(error: Error): void;
}

export interface Thread {
  /** Messages arrive in order, also those posted before the thread was ready. */
  post(request: Request, transfer?: ArrayBuffer[]): void;
  /** Whether the thread keeps the process alive. It does not at first. */
  hold(held: boolean): void;
  /** Resolves once the thread runs no more code. */
  terminate(): Promise<void>;
}

/** The threads of a platform. */
export interface ThreadHost {
  readonly cores: number;
  /** False on a page without cross-origin isolation. */
  readonly sharedMemory: boolean;
  start(events: ThreadEvents): Thread;
}

// Registered, because a module that a worker imports brings its own copy of this package.
const WORKER_MARK = Symbol.for('tandem-compute.worker');

export function markAsPoolWorker(): void {
  Object.defineProperty(globalThis, WORKER_MARK, { value: true });
}

export function isPoolWorker(): boolean {
  return WORKER_MARK in globalThis;
}
