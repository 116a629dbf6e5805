import type { Value } from '../../ir/program.js';
import type { Emitter } from '../emitter.js';
import { arithmetic } from './arithmetic.js';
import { floatOf } from './convert.js';
import { divide } from './divide.js';
import { exactPair } from './exact.js';
import { constantOf, exactOf, fitsOf, float, magnitudeOf, negativeOf, type Numeric, numberConstant } from './whole.js';
import { type Whole, wholeConstant } from './whole.js';

/** Each multiplication rounds, and up to this exponent they stay as close as `math.pow` does. */
const LARGEST_MULTIPLIED_EXPONENT = 8;
/** From 2^6 on, only the parity of an exponent matters: the base is 0 or ±1, or the power is lost. */
const EXPONENT_BITS = 6;
/** How far `math.pow` is trusted, relatively, in deciding whether a power fits. */
const MARGIN = 1 - 2 ** -16;

export function power(ir: Emitter, base: Numeric, exponent: Numeric): Numeric {
  const [x, n] = [constantOf(ir, base), constantOf(ir, exponent)];
  if (x !== undefined && n !== undefined && base.kind === 'whole' && exponent.kind === 'whole') {
    return numberConstant(ir, x ** n);
  }
  if (n === -1) return divide(ir, wholeConstant(ir, 1), base);
  if (n !== undefined && Number.isInteger(n) && n >= 0 && n <= LARGEST_MULTIPLIED_EXPONENT) {
    return multiplied(ir, base, n);
  }
  const approximate = ir.compute('math.pow', floatOf(ir, base), floatOf(ir, exponent));
  const pair = exactPair(ir, base, exponent);
  if (!pair) return float(approximate);
  const [a, b] = pair.wholes;
  const whole = wholePower(ir, a, b, approximate);
  if (base === a && exponent === b && b.min >= 0) return whole;
  const when = ir.and(pair.when, ir.and(fitsOf(ir, b), ir.not(negativeOf(ir, b))));
  return float(ir.select(when, floatOf(ir, whole), approximate), { when, whole, history: pair.history });
}

function multiplied(ir: Emitter, base: Numeric, exponent: number): Numeric {
  if (exponent <= 1) return exponent === 0 ? wholeConstant(ir, 1) : base;
  const root = multiplied(ir, base, exponent >> 1);
  const square = arithmetic(ir, 'mul', root, root);
  return exponent % 2 === 0 ? square : arithmetic(ir, 'mul', square, base);
}

/** Right wherever the exponent is not negative. */
function wholePower(ir: Emitter, base: Whole, exponent: Whole, shadow: Value): Whole {
  const known = ir.and(exactOf(ir, base), fitsOf(ir, exponent));
  const inRange = ir.and(
    ir.compute('f32.lt', ir.float(-(2 ** 31) * MARGIN), shadow),
    ir.compute('f32.lt', shadow, ir.float(2 ** 32 * MARGIN)),
  );
  // The error of `math.pow` must stay below 2^31 for the low bits to correct it, so a power is lost a little early.
  const bound = ir.select(known, ir.compute('f32.mul', ir.compute('f32.abs', shadow), ir.float(8)), ir.float(Infinity));
  return {
    kind: 'whole',
    low: lowBitsOfPower(ir, base.low, magnitudeOf(ir, exponent)),
    negative: ir.compute('f32.lt', shadow, ir.float(0)),
    min: -Infinity,
    max: Infinity,
    overflow: { fits: ir.and(known, inRange), shadow, bound, sentinel: true },
  };
}

function lowBitsOfPower(ir: Emitter, base: Value, exponent: Value): Value {
  const top = 2 ** EXPONENT_BITS - 2;
  const parity = ir.compute('i32.and', exponent, ir.int(1));
  const reduced = ir.compute('i32.min_u', exponent, ir.compute('i32.or', parity, ir.int(top)));
  let [product, square] = [ir.int(1), base];
  for (let bit = 0; bit < EXPONENT_BITS; bit++) {
    const isSet = ir.compute('i32.ne', ir.compute('i32.and', reduced, ir.int(1 << bit)), ir.int(0));
    product = ir.select(isSet, ir.compute('i32.mul', product, square), product);
    square = ir.compute('i32.mul', square, square);
  }
  return product;
}
