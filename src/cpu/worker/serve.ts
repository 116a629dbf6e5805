import { serveCalls } from '../calls/serve.js';
import { addBallast } from '../memory/recycler.js';
import { markAsPoolWorker } from '../pool/host.js';
import type { PostReply, Request } from '../pool/protocol.js';
import { serveJobs } from './jobs.js';

export interface Server {
  handle(request: Request): void;
  /** Whether a request is waiting to be handled. Always false without shared memory. */
  hasMail(): boolean;
}

/** What a worker does with each request, on every platform. */
export function createServer(post: PostReply): Server {
  markAsPoolWorker();
  let doorbell: Int32Array | undefined;
  let handled = 0;
  // The bell rings after the post, so it can lag behind.
  const hasMail = () => doorbell !== undefined && ((Atomics.load(doorbell, 0) - handled) | 0) > 0;
  const handleCall = serveCalls(post);
  const handleJob = serveJobs({ post, hasMail });

  function handle(request: Request): void {
    if (request.channel === 'pool') return void (doorbell = request.doorbell);
    if (request.channel === 'garbage') return addBallast(request, request.bytes);
    handled = (handled + 1) | 0;
    if (request.channel === 'job') handleJob(request);
    else handleCall(request);
  }

  return { handle, hasMail };
}
