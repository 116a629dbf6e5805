import type { Block, Instruction, Label } from '../../shared/kernel/ir/program.js';
import { walk, type InstructionOf } from '../../shared/kernel/ir/walk.js';

/** WGSL allows about 60 branches inside one another. Shorter chains than this are left as drivers know them best. */
const LONG_CHAIN = 12;

/** How many branches nest here, each at the very end of an arm of the one before. */
function chainLength(it: Instruction | undefined): number {
  return it?.kind === 'if' ? 1 + Math.max(chainLength(it.then.at(-1)), chainLength(it.else.at(-1))) : 0;
}

/** Turns long `else if` chains, which is also what many early returns become, into a row of branches that break. */
export function flattenChains(body: Block): Block {
  let nextLabel = 0;
  walk(body, (it) => 'label' in it && (nextLabel = Math.max(nextLabel, it.label + 1)));

  function unchain(it: InstructionOf<'if'>, label: Label): Block {
    const goesOnInElse = chainLength(it.else.at(-1)) >= chainLength(it.then.at(-1));
    const [short, long] = goesOnInElse ? [it.then, it.else] : [it.else, it.then];
    const leaving: Block = [...short.map(flatten), { kind: 'break', label }];
    const branch = { ...it, then: goesOnInElse ? leaving : [], else: goesOnInElse ? [] : leaving };
    const last = long.at(-1);
    if (last?.kind !== 'if') return [branch, ...long.map(flatten)];
    return [branch, ...long.slice(0, -1).map(flatten), ...unchain(last, label)];
  }

  function flatten(it: Instruction): Instruction {
    if ('body' in it) return { ...it, body: it.body.map(flatten) };
    if (it.kind !== 'if') return it;
    if (chainLength(it) < LONG_CHAIN) return { ...it, then: it.then.map(flatten), else: it.else.map(flatten) };
    const label = nextLabel++;
    return { kind: 'block', label, body: unchain(it, label) };
  }

  return body.map(flatten);
}
