// Where lanes leave a loop at very different times, as in trial division, most of them idle, and one iteration at a time
// is faster. That depends on the data, so vector code keeps a balance of what it has saved or lost, and the driver acts
// on it. Both ways give the same results.
import type { Code, Instruction, Program } from '../../../shared/kernel/ir/program.js';
import { contains, countInstructions, walk } from '../../../shared/kernel/ir/walk.js';
import { isLoop } from '../../../shared/kernel/passes/unroll.js';
import type { Divergence } from './divergence.js';
import { isSlow, isVectorWork, SLOW_INSTRUCTION } from './widths.js';

/** A second copy of a larger kernel takes too long to compile, and its loops are seldom all its work. */
const LARGEST_KERNEL = 400;
/** What a trip spends on its mask, in each part. */
const MASK_WORK = 4;
/** What an iteration by itself pays to leave such a loop, whose end it mostly mispredicts. */
export const MISPREDICTION = 40;

/** The instructions that one trip of a loop costs. */
export interface TripCost {
  /** For one iteration by itself. */
  readonly alone: number;
  /** For four lanes, running or not. */
  readonly inPart: number;
}

/** The innermost loops that lanes leave at different times. None if the kernel must always run the same way. */
export function findUnevenLoops(program: Program, code: Code, divergence: Divergence): Map<Instruction, TripCost> {
  const loops = new Map<Instruction, TripCost>();
  const sumsFloats = (it: Instruction) =>
    it.kind === 'reduce' && it.as === 'f32' && program.arrays[it.array].reduce === 'sum';
  if (contains(code.body, sumsFloats) || countInstructions(code.body) > LARGEST_KERNEL) return loops;
  const isUneven = (it: Instruction) => isLoop(it) && (divergence.divergent.has(it) || divergence.leaky.has(it));
  walk(code.body, (loop) => {
    if (!isLoop(loop) || !isUneven(loop) || contains(loop.body, isUneven)) return;
    let [alone, inPart] = [1, MASK_WORK];
    walk(loop.body, (it) => {
      if (it.kind === 'const' || it.kind === 'get' || it.kind === 'set' || it.kind === 'break') return;
      const weight = isSlow(it, divergence) ? SLOW_INSTRUCTION : 1;
      alone += it.kind === 'compute' ? weight : 1;
      if (isVectorWork(it, divergence) || !('result' in it)) inPart += weight;
    });
    loops.set(loop, { alone, inPart });
  });
  return loops;
}
