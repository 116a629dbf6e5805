// `if (c) { …; v = a } else v = b` blends in both arms, and needs a mask for each. As `v = b; if (c) { …; v = a }` it is
// one blend.
import type { Block, Code, Instruction } from '../../../shared/kernel/ir/program.js';
import { breaksOut, contains, mapBlocks } from '../../../shared/kernel/ir/walk.js';

/** Whether an arm only sets variables, to values that the other arm cannot tell from those before. */
function isDefault(arm: Block, other: Block): boolean {
  const variables = new Set(arm.map((it) => (it.kind === 'set' ? it.variable : undefined)));
  if (arm.length === 0 || variables.has(undefined) || breaksOut(other)) return false;
  const reset = new Set<number | undefined>();
  for (const it of other) if (it.kind === 'set') reset.add(it.variable);
  const readsOne = contains(other, (it) => it.kind === 'get' && variables.has(it.variable));
  return !readsOne && [...variables].every((variable) => reset.has(variable));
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
