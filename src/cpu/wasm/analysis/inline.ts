import { isLibraryOperator } from '../../../shared/kernel/ir/operators.js';
import type { Block, Code, Instruction, MathRoutine, Value } from '../../../shared/kernel/ir/program.js';
import { countInstructions, walk, type InstructionOf } from '../../../shared/kernel/ir/walk.js';
import { mathRoutine } from '../../../shared/kernel/math/routines.js';
import { renamed } from './rename.js';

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
    const names = routine.values.map((type) => values.push(type) - 1);
    routine.parameters.forEach((parameter, position) => (names[parameter] = call.operands[position]));
    names[routine.result] = call.result;
    const nameOf = (value: Value) => names[value];
    const firstVariable = variables.push(...routine.variables) - routine.variables.length;
    const firstLabel = labels;
    const copy = (original: Instruction): Instruction => {
      const it = renamed(original, nameOf);
      if ('variable' in it) it.variable += firstVariable;
      if ('label' in it) labels = Math.max(labels, (it.label += firstLabel) + 1);
      if (it.kind === 'if') return { ...it, then: it.then.map(copy), else: it.else.map(copy) };
      return 'body' in it ? { ...it, body: it.body.map(copy) } : it;
    };
    return routine.body.map(copy);
  }

  function expand(it: Instruction): Instruction | Block {
    switch (it.kind) {
      case 'compute': {
        if (!isLibraryOperator(it.operator) || budget <= 0) return it;
        const routine = mathRoutine(it.operator, 'strict');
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
