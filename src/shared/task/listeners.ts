type Listener = () => void;

/** Most tasks have no listener or one, and a Set would be the largest part of such a task. */
export type Listeners = undefined | Listener | Set<Listener>;

export function withListener(listeners: Listeners, listener: Listener): Listeners {
  if (listeners === undefined) return listener;
  return typeof listeners === 'function' ? new Set([listeners, listener]) : listeners.add(listener);
}

export function withoutListener(listeners: Listeners, listener: Listener): Listeners {
  if (typeof listeners === 'object') listeners.delete(listener);
  return listeners === listener ? undefined : listeners;
}

export function forEachListener(listeners: Listeners, visit: (listener: Listener) => void): void {
  if (typeof listeners === 'function') visit(listeners);
  else listeners?.forEach((listener) => visit(listener));
}
