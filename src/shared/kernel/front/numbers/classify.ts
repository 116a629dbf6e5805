import type { Value } from '../../ir/program.js';
import type { Emitter } from '../emitter.js';
import { floatOf, isTruthy } from './convert.js';
import { remainder } from './divide.js';
import { F64_EXACT, fitsOf, type Numeric } from './whole.js';

function isBelow(ir: Emitter, number: Numeric, limit: number): Value {
  const below = ir.compute('f32.lt', ir.compute('f32.abs', floatOf(ir, number)), ir.float(limit));
  return number.kind === 'whole' ? ir.or(fitsOf(ir, number), below) : below;
}

export function isNaNNumber(ir: Emitter, number: Numeric): Value {
  const isNaN = ir.compute('f32.is_nan', floatOf(ir, number));
  return number.kind === 'whole' ? ir.and(ir.not(fitsOf(ir, number)), isNaN) : isNaN;
}

export function isFiniteNumber(ir: Emitter, number: Numeric): Value {
  return isBelow(ir, number, Infinity);
}

export function isIntegerNumber(ir: Emitter, number: Numeric): Value {
  if (number.kind === 'whole') return isFiniteNumber(ir, number);
  const { value, quotient, exact } = number;
  // A GPU may divide 6 by 3 inexactly.
  if (quotient) return ir.not(isTruthyOrNaN(ir, remainder(ir, ...quotient)));
  const isWhole = ir.or(exact?.when ?? ir.false, ir.compute('f32.eq', ir.compute('f32.trunc', value), value));
  return ir.and(isFiniteNumber(ir, number), isWhole);
}

export function isSafeIntegerNumber(ir: Emitter, number: Numeric): Value {
  return ir.and(isIntegerNumber(ir, number), isBelow(ir, number, F64_EXACT));
}

function isTruthyOrNaN(ir: Emitter, number: Numeric): Value {
  return ir.or(isTruthy(ir, number), isNaNNumber(ir, number));
}
