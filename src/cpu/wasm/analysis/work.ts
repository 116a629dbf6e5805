import type { Block, Instruction } from '../../../shared/kernel/ir/program.js';
import { blocksOf } from '../../../shared/kernel/ir/walk.js';

/** At most this many instructions run between two looks at the halt word: some ten milliseconds. */
export const UNWATCHED_WORK = 2 ** 24;
/** A guess at the trips of a loop whose bound is loose or missing. */
const TYPICAL_TRIPS = 16;

/** Counts of the instructions that one iteration runs. */
export interface Work {
  readonly typical: number;
  /** The most that can run without a look at the halt word. */
  readonly unwatched: number;
  /** The loops that must look on every trip. */
  readonly watched: ReadonlySet<Instruction>;
}

export function estimateWork(body: Block): Work {
  const watched = new Set<Instruction>();

  function workOf(block: Block): { typical: number; unwatched: number } {
    const total = { typical: block.length, unwatched: block.length };
    for (const it of block) {
      for (const nested of blocksOf(it)) {
        const { typical, unwatched } = workOf(nested);
        const trips = it.kind === 'loop' || it.kind === 'for' ? (it.maxTrips ?? Infinity) : 1;
        if (trips > 1 && (unwatched + 1) * trips > UNWATCHED_WORK) watched.add(it);
        total.typical += typical * Math.min(trips, TYPICAL_TRIPS);
        total.unwatched += watched.has(it) ? unwatched : unwatched * trips;
      }
    }
    return total;
  }

  return { ...workOf(body), watched };
}
