import type { CallReply, CallRequest } from '../calls/messages.js';
import type { JobReply, JobRequest } from '../sessions/messages.js';

/** The first message to a worker that shares memory. The one cell counts the jobs' and calls' requests posted after it. */
export interface Greeting {
  readonly channel: 'pool';
  readonly doorbell: Int32Array;
}

/** So many bytes of shared memory, which the worker may have seen, are garbage on the calling thread. */
export interface GarbageNotice {
  readonly channel: 'garbage';
  readonly bytes: number;
}

/** From the calling thread to a worker. */
export type Request = Greeting | GarbageNotice | JobRequest | CallRequest;

/** From a worker to the calling thread. */
export type Reply = JobReply | CallReply;

export type PostReply = (reply: Reply, transfer?: ArrayBuffer[]) => void;
