import type { MessagePort } from 'node:worker_threads';

/** The argument of the one piscina task that a thread gets. */
export interface ServeTask {
  readonly port: MessagePort;
}

/** Says whether the worker has console output that has yet to reach the calling thread. */
export interface OutputNotice {
  readonly channel: 'output';
  readonly pending: boolean;
}
