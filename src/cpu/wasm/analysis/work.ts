import type { Block, Instruction } from '../../../shared/kernel/ir/program.js';
import { blocksOf } from '../../../shared/kernel/ir/walk.js';

/** A loop that may run more instructions than this looks at the halt word on every trip. */
const UNWATCHED_WORK = 2 ** 20;
/** A guess at the trips of a loop with no bound. */
const TYPICAL_TRIPS = 64;

export interface Work {
  /** A rough count of the instructions that one iteration runs. */
  readonly instructions: number;
  readonly watched: ReadonlySet<Instruction>;
}

export function estimateWork(body: Block): Work {
  const watched = new Set<Instruction>();

  function workOf(block: Block): number {
    let total = block.length;
    for (const it of block) {
      let inside = 0;
      for (const nested of blocksOf(it)) inside += workOf(nested);
      if (it.kind === 'loop' || it.kind === 'for') {
        inside = (inside + 1) * (it.maxTrips ?? TYPICAL_TRIPS);
        if (it.maxTrips === undefined || inside > UNWATCHED_WORK) watched.add(it);
      }
      total += inside;
    }
    return total;
  }

  return { instructions: workOf(body), watched };
}
