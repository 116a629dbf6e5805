import type { Lifecycle } from './lifecycle.js';

/** Timers fire at once when given more than this. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Whether the task ends within the time. */
export function waitFor(lifecycle: Lifecycle, timeoutMs: number): Promise<boolean> {
  if (typeof timeoutMs !== 'number' || !(timeoutMs >= 0)) {
    const message = `The timeout must be a number of milliseconds, 0 or more, but is ${String(timeoutMs)}.`;
    return Promise.reject(new RangeError(`${message} Leave it out to wait for as long as it takes.`));
  }
  return new Promise((resolve) => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const onEnd = () => {
      clearTimeout(timer);
      lifecycle.observe();
      resolve(true);
    };
    const onTimeout = () => {
      lifecycle.unwatch(onEnd);
      resolve(false);
    };
    if (!lifecycle.ended && timeoutMs <= LONGEST_TIMER_MS) timer = setTimeout(onTimeout, timeoutMs);
    lifecycle.watch(onEnd);
  });
}
