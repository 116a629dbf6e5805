import type { Block, Instruction, Label, Variable } from '../../../shared/kernel/ir/program.js';

/** One bit for each variable. */
export type VariableSet = bigint;

export const only = (variable: Variable): VariableSet => 1n << BigInt(variable);

/** Which variables may be read before they are set again, at the places where lanes wait for each other. */
export interface Liveness {
  /** After an `if`, `block`, `loop` or `for`. */
  readonly after: ReadonlyMap<Instruction, VariableSet>;
  /** At the start of an `else`. */
  readonly atElse: ReadonlyMap<Instruction, VariableSet>;
}

export function analyseLiveness(body: Block): Liveness {
  const after = new Map<Instruction, VariableSet>();
  const atElse = new Map<Instruction, VariableSet>();
  const afterLabel = new Map<Label, VariableSet>();
  const atLoopStart = new Map<Label, VariableSet>();
  let changed: boolean;

  function beforeBlock(block: Block, live: VariableSet): VariableSet {
    for (let at = block.length - 1; at >= 0; at--) live = before(block[at], live);
    return live;
  }

  function before(it: Instruction, live: VariableSet): VariableSet {
    switch (it.kind) {
      case 'get':
        return live | only(it.variable);
      case 'set':
        return live & ~only(it.variable);
      case 'break':
        return afterLabel.get(it.label)!;
      case 'if':
        after.set(it, live);
        atElse.set(it, beforeBlock(it.else, live));
        return beforeBlock(it.then, live) | atElse.get(it)!;
      case 'block':
      case 'loop':
      case 'for': {
        after.set(it, live);
        afterLabel.set(it.label, live);
        if (it.kind === 'block') return beforeBlock(it.body, live);
        const assumed = (atLoopStart.get(it.label) ?? 0n) | (it.kind === 'for' ? live : 0n);
        const found = beforeBlock(it.body, assumed) | assumed;
        changed ||= found !== assumed;
        atLoopStart.set(it.label, found);
        return found;
      }
      default:
        return live;
    }
  }

  do {
    changed = false;
    beforeBlock(body, 0n);
  } while (changed);
  return { after, atElse };
}
