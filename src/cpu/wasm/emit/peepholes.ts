// Cheaper forms of vector operations. On x86 a select is three instructions, and an exact minimum as many or more.
import type { Value } from '../../../shared/kernel/ir/program.js';
import type { InstructionOf } from '../../../shared/kernel/ir/walk.js';
import { i32, loopDepthOf, op, shuffle, upperHalf } from '../binary/expression.js';
import type { Mnemonic } from '../binary/opcodes.js';
import type { Lanes, Vector } from './lanes.js';
import { lowAsDoubles, truncateDoubles, type Sign } from './vector-operators.js';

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
    case 'i32.mul':
      return shiftInstead(lanes, a, b);
    case 'i32.add_fits_s':
      return fitsWithConstant(lanes, operator, a, b);
    case 'i32.mul_fits_s':
      return (
        fitsWithConstant(lanes, operator, a, b) ?? fitsWithFixedFactor(lanes, a, b) ?? fitsWithFixedFactor(lanes, b, a)
      );
    case 'i32.div_s':
    case 'i32.div_u':
    case 'i32.rem_s':
    case 'i32.rem_u':
      return lanes.strideOf(b) === 0 ? byUniformDivisor(lanes, operator, a, b) : undefined;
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

function shiftInstead(lanes: Lanes, value: Value, factor: Value): Vector | undefined {
  const count = Math.log2(lanes.known.constant(factor) ?? NaN);
  return Number.isInteger(count) ? lanes.vector(value).map((part) => op('i32x4.shl', part, i32(count))) : undefined;
}

const [LOWEST, HIGHEST] = [-(2 ** 31), 2 ** 31 - 1];

function fitsWithConstant(
  lanes: Lanes,
  operator: 'i32.add_fits_s' | 'i32.mul_fits_s',
  value: Value,
  other: Value,
): Vector | undefined {
  const constant = lanes.known.constant(other);
  const compare = (mnemonic: Mnemonic, limit: number) =>
    zip(mnemonic, lanes.vector(value), lanes.repeat(lanes.splat(limit)));
  if (!constant) return undefined;
  if (operator === 'i32.add_fits_s') {
    return constant > 0 ? compare('i32x4.lt_s', HIGHEST - constant + 1) : compare('i32x4.gt_s', LOWEST - constant - 1);
  }
  if (constant < 2) return undefined;
  return zip(
    'v128.and',
    compare('i32x4.gt_s', Math.ceil(LOWEST / constant) - 1),
    compare('i32x4.lt_s', Math.floor(HIGHEST / constant) + 1),
  );
}

/** As in `row * width`. The bounds on the other factor are quotients, found once. Dividing by 0 saturates them. */
function fitsWithFixedFactor(lanes: Lanes, value: Value, factor: Value): Vector | undefined {
  if (lanes.strideOf(factor) !== 0 || loopDepthOf(lanes.scalar(factor)) > 0) return undefined;
  const divisor = lowAsDoubles('s', lanes.vector(factor)[0]);
  const ends = lowAsDoubles('s', lanes.constant([LOWEST, HIGHEST, 0, 0]));
  const quotients = lanes.invariant(op('i32x4.trunc_sat_f64x2_s_zero', op('f64x2.div', ends, divisor)));
  const [one, other] = [0, 1].map((lane) => shuffle(quotients, quotients, [lane, lane, lane, lane]));
  const [least, most] = [op('i32x4.min_s', one, other), op('i32x4.max_s', one, other)].map((it) => lanes.invariant(it));
  return lanes
    .vector(value)
    .map((part) => op('i32x4.eq', part, op('i32x4.max_s', op('i32x4.min_s', part, most), least)));
}

/** The two words of the double 1 + 2^-40: enough to lift an exact quotient above the rounding, and no other to the next. */
const JUST_OVER_ONE = [1 << 12, 0x3ff00000];

function byUniformDivisor(lanes: Lanes, operator: `i32.${'div' | 'rem'}_${Sign}`, a: Value, b: Value): Vector {
  const sign = operator.at(-1) as Sign;
  const [divisor] = lanes.vector(b);
  const one = lanes.constant([...JUST_OVER_ONE, ...JUST_OVER_ONE]);
  const reciprocal = lanes.invariant(op('f64x2.div', one, lowAsDoubles(sign, divisor)));
  return lanes.vector(a).map((part) => {
    const [low, high] = [part, upperHalf(part)].map((half) => op('f64x2.mul', lowAsDoubles(sign, half), reciprocal));
    const quotient = truncateDoubles(lanes, low, high);
    return operator.includes('div') ? quotient : op('i32x4.sub', part, op('i32x4.mul', quotient, divisor));
  });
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
