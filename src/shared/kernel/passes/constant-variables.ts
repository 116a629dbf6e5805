import { evaluate } from '../ir/evaluate.js';
import { isLibraryOperator } from '../ir/operators.js';
import type { Block, Instruction, Program, Variable } from '../ir/program.js';
import { mapBlocks, walk } from '../ir/walk.js';

/**
 * Replaces the reads of variables that only ever hold one constant, such as `fits = fits && true` round a loop.
 * It assumes that each variable keeps its first constant, and withdraws assumptions until the rest bear each other out.
 */
export function removeConstantVariables(program: Program): Program {
  const assumed = new Map<Variable, number | undefined>();
  while (withdrawAssumptions(program, assumed));
  if (![...assumed.values()].some((value) => value !== undefined)) return program;
  const replace = (it: Instruction): Instruction => {
    const value = it.kind === 'get' ? assumed.get(it.variable) : undefined;
    if (it.kind === 'get' && value !== undefined) return { kind: 'const', result: it.result, value };
    return mapBlocks(it, (block: Block) => block.map(replace));
  };
  return { ...program, body: program.body.map(replace) };
}

/** Returns whether something that had been relied on turned out false. */
function withdrawAssumptions(program: Program, assumed: Map<Variable, number | undefined>): boolean {
  const constants = new Array<number | undefined>(program.values.length);
  const reliedOn = new Set<Variable>();
  let withdrawn = false;
  const assign = (variable: Variable, value: number | undefined) => {
    if (!assumed.has(variable)) assumed.set(variable, value);
    if (Object.is(assumed.get(variable), value)) return;
    assumed.set(variable, undefined);
    withdrawn ||= reliedOn.has(variable);
  };
  walk(program.body, (it) => {
    if (it.kind === 'const') constants[it.result] = it.value;
    else if (it.kind === 'set') assign(it.variable, constants[it.value]);
    else if (it.kind === 'foreign') assign(it.output, undefined);
    else if (it.kind === 'get') {
      constants[it.result] = assumed.get(it.variable);
      if (constants[it.result] !== undefined) reliedOn.add(it.variable);
    } else if (
      it.kind === 'compute' &&
      program.values[it.result] !== 'f32' &&
      !isLibraryOperator(it.operator) &&
      !it.operator.endsWith('from_bits')
    ) {
      const numbers = it.operands.map((operand) => constants[operand]);
      if (numbers.every((number) => number !== undefined)) constants[it.result] = evaluate(it.operator, numbers);
      else if (it.operator === 'bool.or' && numbers.includes(1)) constants[it.result] = 1;
      else if (it.operator === 'bool.and' && numbers.includes(0)) constants[it.result] = 0;
      else if (it.operator.endsWith('select') && numbers[0] !== undefined)
        constants[it.result] = numbers[2 - numbers[0]];
    }
  });
  return withdrawn;
}
