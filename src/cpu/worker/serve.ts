import { serveCalls } from '../calls/serve.js';
import { markAsPoolWorker } from '../pool/host.js';
import type { PostReply, Request } from '../pool/protocol.js';

/** What a worker does with each request, on every platform. */
export function createServer(post: PostReply): (request: Request) => void {
  markAsPoolWorker();
  const handleCall = serveCalls(post);

  return (request) => {
    if (request.channel === 'call') handleCall(request);
  };
}
