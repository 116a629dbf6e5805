import type { Tape } from '../../shared/kernel/travel/tape.js';

/**
 * The parcels of a batch as one list. Tasks that start together mostly differ in a few numbers, and cloning only those
 * is many times quicker. Each parcel is either itself, or a count followed by that many pairs of a position and a cell
 * to change in the parcel before it.
 */
export type Patches = readonly unknown[];

/** Beyond this, what is saved does not repay the comparison. */
export const LONGEST_PATCHED_TAPE = 256;

/** `Object.is`, which costs a call for values of mixed types, is needed only for zeros. A NaN may count as a change. */
export function isSameCell(a: unknown, b: unknown): boolean {
  return a === b && (a !== 0 || Object.is(a, b));
}

export function toPatches(parcels: readonly unknown[]): Patches {
  const patches: unknown[] = [];
  let previous: Tape | undefined;
  for (const tape of parcels as Tape[]) {
    if (tape.length !== previous?.length || tape.length > LONGEST_PATCHED_TAPE) patches.push(tape);
    else if (tape === previous) patches.push(0);
    else {
      const start = patches.push(0);
      for (let at = 0; at < tape.length; at++) if (!isSameCell(tape[at], previous[at])) patches.push(at, tape[at]);
      patches[start - 1] = (patches.length - start) / 2;
    }
    previous = tape;
  }
  return patches;
}

export function fromPatches(patches: Patches): Tape[] {
  const tapes: Tape[] = [];
  for (let at = 0; at < patches.length;) {
    const first = patches[at++];
    if (typeof first !== 'number') {
      tapes.push(first as Tape);
      continue;
    }
    const tape = tapes[tapes.length - 1].slice();
    for (let left = first; left > 0; left--, at += 2) tape[patches[at] as number] = patches[at + 1];
    tapes.push(tape);
  }
  return tapes;
}
