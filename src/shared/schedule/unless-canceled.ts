import type { Cancellation } from '../task/control.js';

/** Waits for `promise`, or rejects with the reason as soon as cancellation is requested. */
export function unlessCanceled<T>(promise: Promise<T>, cancellation: Cancellation): Promise<T> {
  return new Promise((resolve, reject) => {
    if (cancellation.requested) reject(cancellation.reason);
    const unsubscribe = cancellation.subscribe(() => reject(cancellation.reason));
    promise.then(resolve, reject).finally(unsubscribe);
  });
}
