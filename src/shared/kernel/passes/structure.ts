import type { Block, Instruction, Label, Program } from '../ir/program.js';
import { alwaysBreaks, mapBlocks } from '../ir/walk.js';

/** Each early exit that becomes an `else` nests the code deeper, and WGSL allows 127 levels in all. */
const MAX_DEPTH = 24;

/**
 * Turns `return` and `continue` into plain branches: `block { if c { A; break } B }` becomes `if c { A } else { B }`.
 * Where a branch leaves for somewhere else, the other one moves out of the `if`.
 */
export function restructure(program: Program): Program {
  return { ...program, body: restructureBlock(program.body, [], 0) };
}

/** `endsOf` lists the blocks that end where this one does. */
function restructureBlock(block: Block, endsOf: readonly Label[], depth: number): Block {
  const result: Block = [];
  const pending = block.toReversed();
  for (let it = pending.pop(); it; it = pending.pop()) {
    if (it.kind === 'break') return endsOf.includes(it.label) ? result : [...result, it];
    if (it.kind === 'if' && alwaysBreaks(it.then) !== alwaysBreaks(it.else)) {
      const [leaving, staying] = alwaysBreaks(it.then) ? (['then', 'else'] as const) : (['else', 'then'] as const);
      const exit = it[leaving].at(-1)!;
      if (exit.kind === 'break' && endsOf.includes(exit.label) && depth < MAX_DEPTH) {
        it = { ...it, [staying]: it[staying].concat(pending.splice(0).reverse()) };
      } else {
        for (const moved of it[staying].toReversed()) pending.push(moved);
        it = { ...it, [staying]: [] };
      }
    }
    const isLast = pending.length === 0 || isBreakTo(endsOf, pending.at(-1)!);
    result.push(restructureInside(it, isLast ? endsOf : [], depth + 1));
  }
  return result;
}

function isBreakTo(labels: readonly Label[], instruction: Instruction): boolean {
  return instruction.kind === 'break' && labels.includes(instruction.label);
}

function restructureInside(it: Instruction, endsOf: readonly Label[], depth: number): Instruction {
  if (it.kind === 'block') return { ...it, body: restructureBlock(it.body, [...endsOf, it.label], depth) };
  return mapBlocks(it, (block) => restructureBlock(block, it.kind === 'if' ? endsOf : [], depth));
}
