import type { MessagePort } from 'node:worker_threads';
import { createServer } from '../worker/serve.js';
import type { OutputNotice, ServeTask } from './messages.js';

/** A worker's console output travels only while the process lives, so the calling thread must know to wait for it. */
function watchOutput(port: MessagePort): () => void {
  const streams = [process.stdout, process.stderr];
  let pending = false;
  const tell = (now: boolean) => {
    pending = now;
    port.postMessage({ channel: 'output', pending } satisfies OutputNotice);
  };
  const check = () => {
    const stream = streams.find(({ writableLength }) => writableLength > 0);
    if (pending !== (stream !== undefined)) tell(!pending);
    stream?.write('', () => setImmediate(check));
  };
  return () => {
    if (!pending) check();
  };
}

/** The thread's one piscina task. It returns at once, so that piscina sees an idle thread, and serves the port. */
export function serve({ port }: ServeTask): void {
  const checkOutput = watchOutput(port);
  const { handle } = createServer((reply, transfer) => {
    checkOutput();
    port.postMessage(reply, transfer);
  });
  // Tells the calling thread that the start went well, before any work can end the thread.
  port.postMessage({ channel: 'output', pending: false } satisfies OutputNotice);
  port.on('message', handle);
}
