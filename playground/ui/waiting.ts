/** Waits for the function given to `start` to be called, or throws the signal's reason. */
export function until(signal: AbortSignal, start: (done: () => void) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = () => reject(signal.reason);
    signal.addEventListener('abort', abort, { once: true });
    start(() => {
      signal.removeEventListener('abort', abort);
      resolve();
    });
  });
}

/** A hidden tab has no frames, so an animation rests there. */
export const nextFrame = (signal: AbortSignal) => until(signal, (done) => requestAnimationFrame(done));

export const sleep = (ms: number, signal: AbortSignal) => until(signal, (done) => setTimeout(done, ms));

/** Lets input and painting through, without the 4 ms that a timer would add. */
export function nextTurn(signal: AbortSignal): Promise<void> {
  return until(signal, (done) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      done();
    };
    port2.postMessage(null);
  });
}
