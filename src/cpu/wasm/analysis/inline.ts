import { isLibraryOperator } from '../../../shared/kernel/ir/operators.js';
import type { Block, Code, Instruction, MathRoutine, Value } from '../../../shared/kernel/ir/program.js';
import { countInstructions, walk, type InstructionOf } from '../../../shared/kernel/ir/walk.js';
import { mathRoutine } from '../../../shared/kernel/math/routines.js';

/**
 * A copy of the code with each `wgsl()` call replaced by its twin, and library operators by their routines until they
 * have added `budget` instructions. The rest become calls.
 */
export function inlineRoutines(source: Code, budget: number): Code {
  const values = source.values.slice();
  const variables = source.variables.slice();
  let labels = 0;
  walk(source.body, (it) => 'label' in it && (labels = Math.max(labels, it.label + 1)));

  function instantiate(routine: MathRoutine, call: InstructionOf<'compute'>): Block {
    const renamed = routine.values.map((type) => values.push(type) - 1);
    routine.parameters.forEach((parameter, position) => (renamed[parameter] = call.operands[position]));
    renamed[routine.result] = call.result;
    const firstVariable = variables.push(...routine.variables) - routine.variables.length;
    const firstLabel = labels;
    const copy = (it: Instruction): Instruction => {
      if (it.kind === 'loop') labels = Math.max(labels, firstLabel + it.label + 1);
      return rename(it, renamed, firstVariable, firstLabel, copy);
    };
    return routine.body.map(copy);
  }

  function expand(it: Instruction): Instruction | Block {
    switch (it.kind) {
      case 'compute': {
        if (!isLibraryOperator(it.operator) || budget <= 0) return it;
        const routine = mathRoutine(it.operator);
        budget -= countInstructions(routine.body);
        return instantiate(routine, it);
      }
      case 'foreign':
        return it.twin.flatMap(expand);
      case 'if':
        return { ...it, then: it.then.flatMap(expand), else: it.else.flatMap(expand) };
      case 'block':
      case 'loop':
      case 'for':
        return { ...it, body: it.body.flatMap(expand) };
      default:
        return it;
    }
  }

  return { values, variables, body: source.body.flatMap(expand) };
}

function rename(
  it: Instruction,
  values: readonly Value[],
  firstVariable: number,
  firstLabel: number,
  nested: (it: Instruction) => Instruction,
): Instruction {
  switch (it.kind) {
    case 'const':
      return { ...it, result: values[it.result] };
    case 'compute':
      return { ...it, result: values[it.result], operands: it.operands.map((operand) => values[operand]) };
    case 'get':
      return { ...it, result: values[it.result], variable: firstVariable + it.variable };
    case 'set':
      return { ...it, variable: firstVariable + it.variable, value: values[it.value] };
    case 'if':
      return { ...it, condition: values[it.condition], then: it.then.map(nested), else: it.else.map(nested) };
    case 'loop':
      return { ...it, label: firstLabel + it.label, body: it.body.map(nested) };
    case 'break':
      return { ...it, label: firstLabel + it.label };
    default:
      throw new Error(`A math routine cannot hold '${it.kind}'.`);
  }
}
