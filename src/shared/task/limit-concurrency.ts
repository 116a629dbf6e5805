import type { TaskScheduler } from './task.js';

interface Waiting {
  readonly start: () => Promise<void>;
  next: Waiting | undefined;
}

/** A scheduler that starts its tasks in order, with at most `limit` of them under way at once. */
export function limitConcurrency(limit: number): TaskScheduler {
  if (!(Number.isInteger(limit) || limit === Infinity) || limit < 1) {
    throw new RangeError(`limitConcurrency takes a whole number of 1 or more, but was given ${String(limit)}.`);
  }
  let free = limit;
  let first: Waiting | undefined;
  let last: Waiting | undefined;

  function startNext(): void {
    if (!first) {
      free++;
      return;
    }
    const { start } = first;
    first = first.next;
    if (!first) last = undefined;
    void start().then(startNext);
  }

  return (start) => {
    const waiting = { start, next: undefined };
    if (last) last.next = waiting;
    else first = waiting;
    last = waiting;
    if (free === 0) return;
    free--;
    startNext();
  };
}
