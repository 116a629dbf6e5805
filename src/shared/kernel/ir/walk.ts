import type { Block, Instruction, Value } from './program.js';

export type InstructionOf<Kind extends Instruction['kind']> = Extract<Instruction, { kind: Kind }>;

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
  for (const instruction of block) {
    visit(instruction);
    for (const nested of blocksOf(instruction)) walk(nested, visit);
  }
}

/** Whether any instruction at any depth passes the test. */
export function contains(block: Block, test: (instruction: Instruction) => boolean): boolean {
  return block.some((instruction) => test(instruction) || blocksOf(instruction).some((it) => contains(it, test)));
}

export function countInstructions(block: Block): number {
  let count = 0;
  walk(block, () => count++);
  return count;
}
