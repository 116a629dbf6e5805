import type { Instruction, Value } from '../ir/program.js';
import { walk, type InstructionOf, type Loop } from '../ir/walk.js';
import type { Range } from './range.js';
import type { Survey } from './survey.js';
import { transfer } from './transfer.js';

export type Load = InstructionOf<'load'>;

const ADDRESS_OPERATORS = /^i32\.(add|sub|mul|shl)$/;
const MAX_ADDRESS_DEPTH = 5;

/**
 * The loads in each outermost loop that read the iteration's own data, such as `x[3 * i]`, from an array that is never
 * written. If one is in range whatever guards it, it can be made before the loop even though some trips skip it.
 */
export function findEarlyLoads({ loops, accesses, definitions }: Survey): Map<Loop, Load[]> {
  const written = new Set(accesses.flatMap((it) => (it.kind === 'load' ? [] : it.array)));
  const leavesOf = (value: Value, depth: number): Instruction[] => {
    const it = definitions[value];
    if (it.kind !== 'compute' || depth === MAX_ADDRESS_DEPTH || !ADDRESS_OPERATORS.test(it.operator)) return [it];
    return it.operands.flatMap((operand) => leavesOf(operand, depth + 1));
  };
  const isOwn = (load: Load) => {
    const kinds = leavesOf(load.index, 0).map(({ kind }) => kind);
    return kinds.includes('index') && kinds.every((kind) => ['index', 'scalar', 'length', 'const'].includes(kind));
  };
  const found = new Map<Loop, Load[]>();
  const inner = new Set<Instruction>();
  for (const loop of loops) {
    if (inner.has(loop)) continue;
    const loads: Load[] = [];
    walk(loop.body, (it) => {
      if (it.kind === 'loop' || it.kind === 'for') inner.add(it);
      if (it.kind === 'load' && !written.has(it.array) && isOwn(it)) loads.push(it);
    });
    if (loads.length > 0) found.set(loop, loads);
  }
  return found;
}

/** The range of such a load's index with no help from guards. `inputs` has the ranges of the launch's inputs. */
export function unguardedRange(survey: Survey, value: Value, inputs: readonly Range[], steps: Range): Range {
  const it = survey.definitions[value];
  if (it.kind !== 'compute') return inputs[value];
  const [a, b] = it.operands.map((operand) => unguardedRange(survey, operand, inputs, steps));
  return transfer(it.operator, a, b, steps);
}
