// Cheaper forms of vector operations. On x86 a select is three instructions, and an exact minimum as many or more.
import type { Value } from '../../../shared/kernel/ir/program.js';
import type { InstructionOf } from '../../../shared/kernel/ir/walk.js';
import { op } from '../binary/expression.js';
import type { Mnemonic } from '../binary/opcodes.js';
import type { Lanes, Vector } from './lanes.js';

export const zip = (mnemonic: Mnemonic, a: Vector, b: Vector): Vector => a.map((part, at) => op(mnemonic, part, b[at]));

export function peephole(lanes: Lanes, { operator, operands }: InstructionOf<'compute'>): Vector | undefined {
  const [a, b, c] = operands;
  switch (operator) {
    case 'f32.min':
    case 'f32.max':
      return againstConstant(lanes, operator, a, b) ?? againstConstant(lanes, operator, b, a);
    case 'f32.select':
    case 'i32.select':
    case 'bool.select':
      return select(lanes, a, b, c);
    case 'bool.and':
      return andNot(lanes, a, b) ?? andNot(lanes, b, a);
    default:
      return undefined;
  }
}

/** A pseudo-minimum returns its first operand if that is NaN, or if the two are equal. */
function againstConstant(
  lanes: Lanes,
  operator: 'f32.min' | 'f32.max',
  value: Value,
  limit: Value,
): Vector | undefined {
  const constant = lanes.known.constant(limit);
  if (constant === undefined || Number.isNaN(constant) || Object.is(constant, -0)) return undefined;
  const result = zip(operator === 'f32.min' ? 'f32x4.pmin' : 'f32x4.pmax', lanes.vector(value), lanes.vector(limit));
  return operator === 'f32.max' && constant === 0 ? result.map((part) => op('f32x4.abs', part)) : result;
}

function andNot(lanes: Lanes, a: Value, b: Value): Vector | undefined {
  const negated = lanes.known.operands(b, 'bool.not');
  return negated && zip('v128.andnot', lanes.vector(a), lanes.vector(negated[0]));
}

function select(lanes: Lanes, condition: Value, a: Value, b: Value): Vector {
  const { known } = lanes;
  const negated = known.operands(condition, 'bool.not');
  if (negated) return select(lanes, negated[0], b, a);

  const less = known.operands(condition, 'f32.lt');
  if (less?.[0] === a && less[1] === b) return zip('f32x4.pmin', lanes.vector(b), lanes.vector(a));
  if (less?.[0] === b && less[1] === a) return zip('f32x4.pmax', lanes.vector(b), lanes.vector(a));

  const mask = lanes.vector(condition);
  if (Object.is(known.constant(b), 0)) return zip('v128.and', lanes.vector(a), mask);
  if (Object.is(known.constant(a), 0)) return zip('v128.andnot', lanes.vector(b), mask);

  const sum = known.operands(a, 'i32.add');
  if (sum?.includes(b)) return addWhere(lanes, mask, lanes.vector(b), sum[0] === b ? sum[1] : sum[0]);
  return mask.map((part, at) => op('v128.bitselect', lanes.vector(a)[at], lanes.vector(b)[at], part));
}

/** A true lane is -1. */
function addWhere(lanes: Lanes, mask: Vector, total: Vector, term: Value): Vector {
  if (lanes.known.constant(term) === 1) return zip('i32x4.sub', total, mask);
  return zip('i32x4.add', total, zip('v128.and', lanes.vector(term), mask));
}
