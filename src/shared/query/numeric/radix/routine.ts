import type { RoutineRunner } from '../../../schedule/routine.js';
import { countDigits, type Counting, DIGITS, scatterer, type Scattering } from './digits.js';
import { computeKeys, gather, type Gathering, type Keying, settleTies } from './keys.js';

export type RadixPhase =
  | ({ readonly phase: 'count' } & Counting)
  | ({ readonly phase: 'scatter' } & Scattering)
  | ({ readonly phase: 'key' | 'settle' } & Keying)
  | ({ readonly phase: 'gather' } & Gathering);

/** One phase of a radix sort. A step is one part of the array. */
export function radixRoutine(
  work: RadixPhase & { readonly length: number; readonly partLength: number },
): RoutineRunner {
  const { length, partLength } = work;
  const runPart = partRunner(work, Math.min(length, partLength));
  return {
    run(from, to) {
      for (let part = from; part < to; part++)
        runPart(part, part * partLength, Math.min(length, (part + 1) * partLength));
    },
  };
}

function partRunner(work: RadixPhase, partLength: number): (part: number, from: number, to: number) => void {
  switch (work.phase) {
    case 'count':
      return (part, from, to) => work.counts.set(countDigits(work, from, to), part * DIGITS);
    case 'scatter':
      return scatterer(work, partLength);
    case 'key':
      return (_, from, to) => computeKeys(work, from, to);
    case 'settle':
      return (_, from, to) => settleTies(work, from, to);
    case 'gather':
      return (_, from, to) => gather(work, from, to);
  }
}
