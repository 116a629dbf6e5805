import { markAsPoolWorker } from '../pool/host.js';
import type { PostReply, Request } from '../pool/protocol.js';

/** What a worker does with each request, on every platform. */
export function createServer(post: PostReply): (request: Request) => void {
  markAsPoolWorker();
  // Replace with serveCalls(post).
  const handleCall = (request: Request) => post(request);

  return (request) => {
    if (request.channel === 'call') handleCall(request);
  };
}
