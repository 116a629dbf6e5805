/** A value that a step cannot take. Unlike what a user's function throws, it faults the query as a bare TypeError. */
export class Misuse extends TypeError {}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}

export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return 'an array';
  if (value instanceof Date) return 'a date';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

export function promiseMessage(step: string): string {
  return `The function given to ${step}() returns a promise. Only map() and forEach() await one: do the waiting in a map() before it.`;
}

/** Passes on what a function returned, unless it is a promise. */
export function settled<T>(value: T, step: string): T {
  if (!isThenable(value)) return value;
  // The query fails for the promise itself, so its rejection would only be noise.
  value.then(undefined, () => {});
  throw new Misuse(promiseMessage(step));
}
