// Replace these two with the types of calls/messages.ts.
type CallRequest = { readonly channel: 'call' };
type CallReply = { readonly channel: 'call' };

type JobRequest = { readonly channel: 'job' };
type JobReply = { readonly channel: 'job' };

/** From the calling thread to a worker. */
export type Request = JobRequest | CallRequest;

/** From a worker to the calling thread. */
export type Reply = JobReply | CallReply;

export type PostReply = (reply: Reply, transfer?: ArrayBuffer[]) => void;
