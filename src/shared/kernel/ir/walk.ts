import type { Block, Instruction, Label, Value, Variable } from './program.js';

export type InstructionOf<Kind extends Instruction['kind']> = Extract<Instruction, { kind: Kind }>;

export type Loop = InstructionOf<'loop' | 'for'>;
export type Access = InstructionOf<'load' | 'store' | 'reduce' | 'loadLocal' | 'storeLocal'>;

const NONE: readonly never[] = [];

/** The values that an instruction reads, leaving out those of its nested blocks. */
export function operandsOf(instruction: Instruction): readonly Value[] {
  switch (instruction.kind) {
    case 'compute':
    case 'foreign':
      return instruction.operands;
    case 'set':
      return [instruction.value];
    case 'load':
    case 'loadLocal':
      return [instruction.index];
    case 'store':
    case 'storeLocal':
    case 'reduce':
      return [instruction.index, instruction.value];
    case 'check':
      return instruction.detail === undefined ? [instruction.condition] : [instruction.condition, instruction.detail];
    case 'if':
      return [instruction.condition];
    case 'for':
      return [instruction.from, instruction.to];
    default:
      return NONE;
  }
}

/** The value that an instruction defines. That of a `for` is its counter, which only its body sees. */
export function resultOf(instruction: Instruction): Value | undefined {
  if (instruction.kind === 'for') return instruction.counter;
  return 'result' in instruction ? instruction.result : undefined;
}

/** The blocks directly inside an instruction. */
export function blocksOf(instruction: Instruction): readonly Block[] {
  switch (instruction.kind) {
    case 'if':
      return [instruction.then, instruction.else];
    case 'block':
    case 'loop':
    case 'for':
      return [instruction.body];
    case 'foreign':
      return [instruction.twin];
    default:
      return NONE;
  }
}

/** Visits every instruction at any depth, in order, each before those nested in it. */
export function walk(block: Block, visit: (instruction: Instruction) => void): void {
  // Compiling is mostly done by cold code, in which an iterator costs more than the visit.
  for (let i = 0; i < block.length; i++) {
    visit(block[i]);
    const nested = blocksOf(block[i]);
    for (let j = 0; j < nested.length; j++) walk(nested[j], visit);
  }
}

/** Whether any instruction at any depth passes the test. */
export function contains(block: Block, test: (instruction: Instruction) => boolean): boolean {
  for (let i = 0; i < block.length; i++) {
    if (test(block[i])) return true;
    const nested = blocksOf(block[i]);
    for (let j = 0; j < nested.length; j++) if (contains(nested[j], test)) return true;
  }
  return false;
}

export function countInstructions(block: Block): number {
  let count = 0;
  walk(block, () => count++);
  return count;
}

/** The instruction that defines each value. */
export function definitionsOf(body: Block): Instruction[] {
  const definitions: Instruction[] = [];
  walk(body, (instruction) => {
    const result = resultOf(instruction);
    if (result !== undefined) definitions[result] = instruction;
  });
  return definitions;
}

/** A copy of an instruction with each of its blocks replaced, or the instruction itself if it has none. */
export function mapBlocks(instruction: Instruction, change: (block: Block) => Block): Instruction {
  switch (instruction.kind) {
    case 'if':
      return { ...instruction, then: change(instruction.then), else: change(instruction.else) };
    case 'block':
    case 'loop':
    case 'for':
      return { ...instruction, body: change(instruction.body) };
    case 'foreign':
      return { ...instruction, twin: change(instruction.twin) };
    default:
      return instruction;
  }
}

/** The variable that an instruction sets. */
export function targetOf(instruction: Instruction): Variable | undefined {
  if (instruction.kind === 'set') return instruction.variable;
  return instruction.kind === 'foreign' ? instruction.output : undefined;
}

export function canFault(instruction: Instruction): boolean {
  return 'site' in instruction && instruction.site !== undefined;
}

/** Whether control never reaches the end of a block. */
export function alwaysBreaks(block: Block): boolean {
  const last = block.at(-1);
  return last?.kind === 'break' || (last?.kind === 'if' && alwaysBreaks(last.then) && alwaysBreaks(last.else));
}

/** Whether a block holds a `break` out of something that encloses the block. */
export function breaksOut(block: Block): boolean {
  const inner = new Set<Label>();
  return contains(block, (instruction) => {
    if (instruction.kind === 'break') return !inner.has(instruction.label);
    if ('label' in instruction) inner.add(instruction.label);
    return false;
  });
}

/** How often a `for` runs when `to - from` is `distance`. */
export function tripsOver(distance: number, step: number): number {
  return Math.max(0, Math.ceil(distance / step));
}
