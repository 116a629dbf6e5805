import type { Operator } from '../ir/operators.js';
import type { Instruction, Value } from '../ir/program.js';
import type { InstructionOf } from '../ir/walk.js';
import type { Range } from './range.js';

/**
 * A way to compute something more cheaply, if the launch allows. Only what is true of nearly every launch is hoped for,
 * so that launches of different sizes share one compiled kernel.
 */
export interface Hope {
  holds(result: Range, a: Range, b: Range): boolean;
  /** A constant truth, another operator for the same operands, the first operand, or a remainder by subtracting. */
  readonly instead: boolean | Operator | 'first operand' | 'subtractions';
}

const alwaysTrue: Hope = { holds: (result) => result.min === 1, instead: true };
const alwaysFalse: Hope = { holds: (result) => result.max === 0, instead: false };
const notNegative = (instead: Hope['instead']): Hope => ({ holds: (_, a) => a.min >= 0, instead });
const BYTE_MAX = 255;
const fitsByte: Hope = { holds: (_, a) => a.max <= BYTE_MAX, instead: 'first operand' };
/** Enough for `(x + dx + width) % width`, which steps round the edge of a grid. */
export const MAX_SUBTRACTIONS = 2;
const wrapsRound: Hope = {
  holds: (_, a, b) => a.min >= 0 && a.max < (MAX_SUBTRACTIONS + 1) * b.min,
  instead: 'subtractions',
};
/** A bound this large is a limit of the number type, and no count of items. */
const TYPE_LIMIT = 2 ** 24;

export function hopeFor({ operator, operands }: InstructionOf<'compute'>, definitions: readonly Instruction[]) {
  const constant = (value: Value) => {
    const definition = definitions[value];
    return definition.kind === 'const' ? definition.value : NaN;
  };
  switch (operator) {
    case 'i32.lt_s':
    case 'i32.le_s': {
      const [a, b] = operands.map(constant);
      if (b >= TYPE_LIMIT || a <= -TYPE_LIMIT || (operator === 'i32.le_s' && a === 0)) return alwaysTrue;
      return a >= TYPE_LIMIT || b <= -TYPE_LIMIT || (operator === 'i32.lt_s' && b === 0) ? alwaysFalse : undefined;
    }
    case 'i32.ne':
      return constant(operands[1]) === 0 && definitions[operands[0]].kind !== 'index' ? alwaysTrue : undefined;
    case 'i32.div_s':
      return constant(operands[1]) > 0 ? notNegative('i32.div_u') : undefined;
    case 'i32.rem_s': {
      if (constant(operands[1]) > 0) return notNegative('i32.rem_u');
      const dividend = definitions[operands[0]];
      return dividend.kind === 'compute' && /add|sub/.test(dividend.operator) ? wrapsRound : undefined;
    }
    case 'f32.convert_u':
      return notNegative('f32.convert_s');
    case 'i32.abs':
      return notNegative('first operand');
    case 'i32.max_s':
      return constant(operands[1]) === 0 ? notNegative('first operand') : undefined;
    case 'i32.min_s':
      return constant(operands[1]) === BYTE_MAX ? fitsByte : undefined;
    default:
      return operator.includes('_fits_') ? alwaysTrue : undefined;
  }
}
