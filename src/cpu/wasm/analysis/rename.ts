import type { Instruction, Value } from '../../../shared/kernel/ir/program.js';

/** A copy of an instruction that has no blocks, with every value that it reads or defines replaced. */
export function renamed(it: Instruction, nameOf: (value: Value) => Value): Instruction {
  const copy = { ...it };
  if ('result' in copy) copy.result = nameOf(copy.result);
  if ('operands' in copy) copy.operands = copy.operands.map(nameOf);
  if ('index' in copy) copy.index = nameOf(copy.index);
  if ('condition' in copy) copy.condition = nameOf(copy.condition);
  if ('value' in copy && copy.kind !== 'const') copy.value = nameOf(copy.value);
  if (copy.kind === 'check' && copy.detail !== undefined) copy.detail = nameOf(copy.detail);
  return copy;
}
