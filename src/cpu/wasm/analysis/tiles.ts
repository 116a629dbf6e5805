import type { Code, Program } from '../../../shared/kernel/ir/program.js';
import { walk } from '../../../shared/kernel/ir/walk.js';
import type { Divergence } from './divergence.js';
import { VARYING } from './strides.js';

/** From this stride on, each lane has a cache line to itself. */
const FAR_STRIDE = 16;

/**
 * The arrays that a grid's rows walk across and not along, as in a transposition or a rotation. Neighbouring rows then
 * use the same cache lines, so the grid is better run in tiles. None if the order of iterations could show.
 */
export function findCrossedArrays(program: Program, code: Code, { likelyStrides }: Divergence): number[] {
  const crossed = new Set<number>();
  let isOrdered = program.dimensions === 1;
  walk(code.body, (it) => {
    isOrdered ||= it.kind === 'signal' || it.kind === 'reduce';
    if (it.kind !== 'load' && it.kind !== 'store') return;
    const stride = likelyStrides[it.index];
    if (stride === VARYING || Math.abs(stride) >= FAR_STRIDE) crossed.add(it.array);
  });
  return isOrdered ? [] : [...crossed];
}
