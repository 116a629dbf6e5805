import type { Cancellation } from './control.js';
import { forEachListener, type Listeners, withListener, withoutListener } from './listeners.js';

export function abortError(message: string, cause?: unknown): Error {
  const error = new DOMException(message, 'AbortError');
  if (cause !== undefined) Object.defineProperty(error, 'cause', { value: cause, configurable: true, writable: true });
  return error;
}

export class CancellationSource implements Cancellation {
  requested = false;
  reason: unknown = undefined;
  #listeners: Listeners;
  #controller: AbortController | undefined;

  /** Made on first use, since one costs more than a whole task. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.requested) this.#controller.abort(this.reason);
    return this.#controller.signal;
  }

  /** A listener that comes after the request is called at once. */
  subscribe(listener: () => void): () => void {
    if (this.requested) listener();
    else this.#listeners = withListener(this.#listeners, listener);
    return () => void (this.#listeners = withoutListener(this.#listeners, listener));
  }

  request(reason: unknown): void {
    this.requested = true;
    this.reason = reason;
    this.#controller?.abort(reason);
    forEachListener(this.#listeners, (listener) => listener());
    this.dropListeners();
  }

  dropListeners(): void {
    this.#listeners = undefined;
  }

  /** Whether `thrown` gives in to this request. Node's own functions wrap the reason in an AbortError. */
  isAnsweredBy(thrown: unknown): boolean {
    if (!this.requested) return false;
    if (Object.is(thrown, this.reason)) return true;
    return thrown instanceof Error && thrown.name === 'AbortError' && thrown.cause === this.reason;
  }
}

interface Cancelable {
  cancel(reason: unknown): void;
}

// One listener serves all the tasks of a signal: Node warns at eleven, and finds each by a linear search.
const followers = new WeakMap<AbortSignal, Set<Cancelable>>();

function cancelFollowers(this: AbortSignal): void {
  for (const follower of [...(followers.get(this) ?? [])]) follower.cancel(this.reason);
}

export function followSignal(signal: AbortSignal, follower: Cancelable): void {
  let all = followers.get(signal);
  if (!all) followers.set(signal, (all = new Set()));
  if (all.size === 0) signal.addEventListener('abort', cancelFollowers);
  all.add(follower);
}

export function leaveSignal(signal: AbortSignal, follower: Cancelable): void {
  const all = followers.get(signal);
  if (all?.delete(follower) && all.size === 0) signal.removeEventListener('abort', cancelFollowers);
}
