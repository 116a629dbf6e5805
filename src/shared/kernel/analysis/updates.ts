import type { Value } from '../ir/program.js';
import type { InstructionOf } from '../ir/walk.js';
import type { Survey } from './survey.js';

/** The operators that fit a result to its array. */
const CONVERSIONS = /convert|trunc|to_int32|nearest|select/;
const MAX_DEPTH = 6;

/** The instruction that takes the cell's old content, if a store writes that back through `operators` alone. */
export function updateIn({ definitions }: Survey, store: InstructionOf<'store'>, operators: RegExp) {
  const search = (value: Value, depth: number, user?: InstructionOf<'compute'>): typeof user => {
    const it = definitions[value];
    if (it.kind === 'load') return it.array === store.array && it.index === store.index ? user : undefined;
    if (it.kind !== 'compute' || depth === MAX_DEPTH) return undefined;
    const combines = operators.test(it.operator);
    if (!combines && !CONVERSIONS.test(it.operator)) return undefined;
    return it.operands.map((operand) => search(operand, depth + 1, combines ? it : user)).find(Boolean);
  };
  return search(store.value, 0);
}
