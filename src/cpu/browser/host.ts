import { WorkerLostError } from '../../shared/errors/index.js';
import { HAS_SHARED_MEMORY } from '../memory/bytes.js';
import type { Thread, ThreadEvents, ThreadHost } from '../pool/host.js';
import type { Reply } from '../pool/protocol.js';

/** What a Web Worker says of itself. A page is not told when one of its workers closes. */
export type LifeNotice = { readonly channel: 'ready' } | { readonly channel: 'closed' };

/** Assumed where the browser hides the number. */
const DEFAULT_CORES = 4;

function startError(detail: string, cause?: unknown): Error {
  return new WorkerLostError(
    `A worker could not start: ${detail}. The file worker.js of 'tandem-compute' must be served from the page's own ` +
      "origin, and the page's Content-Security-Policy must allow it. Vite 7's development server needs " +
      "optimizeDeps: { exclude: ['tandem-compute'] }.",
    { cause },
  );
}

function startWorker(events: ThreadEvents): Thread {
  // Bundlers look for exactly this form.
  const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
  let ready = false;
  const lose = (error: Error) => {
    worker.terminate();
    events.lost(error);
  };
  worker.onmessage = ({ data }: MessageEvent<Reply | LifeNotice>) => {
    if (data.channel === 'ready') {
      ready = true;
      events.ready();
    } else if (data.channel === 'closed') lose(new WorkerLostError('A worker exited while it had work.'));
    else events.message(data);
  };
  worker.onmessageerror = () => lose(new WorkerLostError('A reply from a worker could not be read.'));
  worker.onerror = ({ message }) =>
    lose(
      ready
        ? new WorkerLostError(`A worker died of an uncaught error: ${message}`)
        : startError(message ?? 'its file did not load'),
    );
  return {
    post: (request, transfer = []) => worker.postMessage(request, transfer),
    hold() {},
    terminate: async () => worker.terminate(),
  };
}

export const threadHost: ThreadHost = {
  cores: globalThis.navigator?.hardwareConcurrency || DEFAULT_CORES,
  sharedMemory: HAS_SHARED_MEMORY,
  start(events) {
    try {
      return startWorker(events);
    } catch (cause) {
      queueMicrotask(() => events.lost(startError(String(cause), cause)));
      return { post() {}, hold() {}, terminate: async () => {} };
    }
  },
};
