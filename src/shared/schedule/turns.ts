import type { ResidentArray } from './resident-array.js';

/** A place in the queues of some device arrays. */
export interface Turn {
  /** Settles when everything issued earlier on these arrays has ended. Absent if nothing is ahead. */
  readonly ready: Promise<unknown> | undefined;
  /** May be called before `ready`: those behind still wait for those ahead. */
  end(): void;
}

const lastInLine = new WeakMap<ResidentArray, Promise<unknown>>();

/** Everything that touches a device array runs in the order of its call to this function. */
export function takeTurn(arrays: readonly ResidentArray[]): Turn {
  const ahead = arrays.map((array) => lastInLine.get(array)).filter((turn) => turn !== undefined);
  const ready = ahead.length === 0 ? undefined : Promise.all(ahead).then(() => undefined);
  let end!: () => void;
  const ended = new Promise<void>((resolve) => (end = resolve));
  const done = (ready ? ready.then(() => ended) : ended).then(() => {
    for (const array of arrays) if (lastInLine.get(array) === done) lastInLine.delete(array);
  });
  for (const array of arrays) lastInLine.set(array, done);
  return { ready, end };
}
