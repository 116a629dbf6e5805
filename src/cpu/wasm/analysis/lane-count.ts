import type { Block, Code } from '../../../shared/kernel/ir/program.js';
import { blocksOf, walk } from '../../../shared/kernel/ir/walk.js';
import type { Divergence } from './divergence.js';
import { VARYING } from './strides.js';

// More parts give the processor independent work and share the cost of loops and scalar loads. They also need more of
// the sixteen vector registers, and more lanes wait for the slowest. The limits count vector instructions in the IR.

/** Up to this size, a kernel and each of its loops has registers to spare for four parts. */
const TINY_KERNEL = 80;
const TINY_LOOP = 8;
/** From this size on there is enough independent work in one part, and a second only doubles the time to compile. */
const LARGE_KERNEL = 1500;

/**
 * How many iterations run side by side, widest first. The end of a row takes the narrower ones in turn, and finally
 * runs one at a time.
 */
export function chooseLanes(code: Code, { strides, divergent }: Divergence): number[] {
  function sizeOf(block: Block): number {
    let size = 0;
    walk(block, (it) => 'result' in it && it.kind !== 'get' && strides[it.result] === VARYING && size++);
    return size;
  }

  const hasOnlyTinyLoops = (block: Block): boolean =>
    block.every((it) =>
      it.kind === 'loop' || it.kind === 'for'
        ? sizeOf(it.body) <= TINY_LOOP && hasOnlyTinyLoops(it.body)
        : blocksOf(it).every(hasOnlyTinyLoops),
    );

  const size = sizeOf(code.body);
  if (size > LARGE_KERNEL) return [4, 1];
  if (size > TINY_KERNEL) return [8, 1];
  return hasOnlyTinyLoops(code.body) && divergent.size === 0 ? [16, 4, 1] : [8, 4, 1];
}
