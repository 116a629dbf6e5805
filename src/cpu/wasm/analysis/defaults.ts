// `if (c) { …; v = a } else v = b` blends in both arms, and needs a mask for each. As `v = b; if (c) { …; v = a }` it is
// one blend.
import type { Block, Code, Instruction, Variable } from '../../../shared/kernel/ir/program.js';
import { breaksOut, contains, mapBlocks } from '../../../shared/kernel/ir/walk.js';

/** Whether an arm only sets variables, to values that the other arm cannot tell from those before. */
function isDefault(arm: Block, other: Block): boolean {
  const isSetAgainUnread = (variable: Variable) =>
    other.some((it) => it.kind === 'set' && it.variable === variable) &&
    !contains(other, (it) => it.kind === 'get' && it.variable === variable);
  return arm.length > 0 && arm.every((it) => it.kind === 'set' && isSetAgainUnread(it.variable)) && !breaksOut(other);
}

/** The code with such arms moved before their `if`, or undefined if it has none. */
export function hoistDefaults(code: Code): Code | undefined {
  let changed = false;
  const rewrite = (original: Instruction): Instruction | Block => {
    const it = mapBlocks(original, (block) => block.flatMap(rewrite));
    if (it.kind !== 'if') return it;
    const arm = isDefault(it.else, it.then) ? 'else' : isDefault(it.then, it.else) ? 'then' : undefined;
    changed ||= arm !== undefined;
    return arm ? [...it[arm], { ...it, [arm]: [] }] : it;
  };
  const body = code.body.flatMap(rewrite);
  return changed ? { ...code, body } : undefined;
}
