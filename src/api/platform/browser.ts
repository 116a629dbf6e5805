import { threadHost } from '../../cpu/browser/host.js';
import { gpuOnDemand } from './gpu-on-demand.js';
import type { Platform } from './platform.js';

/** A message rather than a timer, which browsers delay by 4 ms, and by a second in a hidden tab. */
function nextTurn(callback: () => void): void {
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    callback();
  };
  port2.postMessage(undefined);
}

export const platform: Platform = {
  threadHost,
  gpuSource: gpuOnDemand,
  clock: { now: () => performance.now(), nextTurn },
};
