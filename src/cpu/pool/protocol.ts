import type { CallReply, CallRequest } from '../calls/messages.js';

type JobRequest = { readonly channel: 'job' };
type JobReply = { readonly channel: 'job' };

/** From the calling thread to a worker. */
export type Request = JobRequest | CallRequest;

/** From a worker to the calling thread. */
export type Reply = JobReply | CallReply;

export type PostReply = (reply: Reply, transfer?: ArrayBuffer[]) => void;
