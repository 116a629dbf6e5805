import type { Block, Instruction, Label } from '../../shared/kernel/ir/program.js';
import type { InstructionOf } from '../../shared/kernel/ir/walk.js';

/** WGSL allows about 60 branches inside one another. Shallower nests than this are left as drivers know them best. */
const DEEP_NEST = 12;

const depths = new WeakMap<Instruction, number>();

function branchDepth(it: Instruction): number {
  if (it.kind !== 'if') return 0;
  if (!depths.has(it)) {
    depths.set(it, 1 + [...it.then, ...it.else].reduce((most, inner) => Math.max(most, branchDepth(inner)), 0));
  }
  return depths.get(it)!;
}

/** Whether many branches nest here, as in a long `else if` chain or a row of early returns. */
export const isDeepBranch = (it: Instruction): boolean => branchDepth(it) >= DEEP_NEST;

/** Cuts a block into its deep branches and the stretches between them. */
export function splitAtDeepBranches(block: Block): (Block | InstructionOf<'if'>)[] {
  const parts: (Block | InstructionOf<'if'>)[] = [];
  for (const it of block) {
    const last = parts.at(-1);
    if (it.kind === 'if' && isDeepBranch(it)) parts.push(it);
    else if (Array.isArray(last)) last.push(it);
    else parts.push([it]);
  }
  return parts;
}

/** Whether `block` has a `break` to `label` that falling off its end would not do as well. */
export function jumpsTo(block: Block, label: Label, isTail = true): boolean {
  return block.some((it, position) => {
    const last = isTail && position === block.length - 1;
    if (it.kind === 'break') return it.label === label && !last;
    if (it.kind === 'if') return jumpsTo(it.then, label, last) || jumpsTo(it.else, label, last);
    if (it.kind === 'block') return jumpsTo(it.body, label, last);
    return (it.kind === 'loop' || it.kind === 'for') && jumpsTo(it.body, label, false);
  });
}
