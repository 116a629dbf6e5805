import type { ResidentArray } from './resident-array.js';

/** A place in the queues of some device arrays. */
export interface Turn {
  /** Settles when everything issued earlier on these arrays has ended. Absent if nothing is ahead. */
  readonly ready: Promise<unknown> | undefined;
  /** May be called before `ready`: those behind still wait for those ahead. */
  end(): void;
}

const lastInLine = new WeakMap<ResidentArray, Promise<void>>();

/** Everything that touches a device array runs in the order of its call to this function. */
export function takeTurn(arrays: readonly ResidentArray[]): Turn {
  const ahead = arrays.map((array) => lastInLine.get(array)).filter((turn) => turn !== undefined);
  let hasCome = ahead.length === 0;
  const ready = hasCome ? undefined : Promise.all(ahead).then(() => void (hasCome = true));
  let letNextIn!: () => void;
  const done = new Promise<void>((resolve) => (letNextIn = resolve));
  for (const array of arrays) lastInLine.set(array, done);

  function end(): void {
    if (!hasCome) return void ready!.then(end);
    for (const array of arrays) if (lastInLine.get(array) === done) lastInLine.delete(array);
    letNextIn();
  }
  return { ready, end };
}
