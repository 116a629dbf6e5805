import type { ArrayTypeName } from '../arrays.js';
import { evaluate } from '../ir/evaluate.js';
import { isLibraryOperator, OPERATORS, type Operator } from '../ir/operators.js';
import {
  add,
  ANY,
  asUnsigned,
  between,
  corners,
  EITHER,
  extreme,
  FALSE,
  fitsSigned,
  isExact,
  scale,
  subtract,
  TRUE,
  type Range,
} from './range.js';

type Transfer = (a: Range, b: Range, steps: Range) => Range;
type Bounds = { min: number; max: number };

const decide = (always: boolean, never: boolean) => (always ? TRUE : never ? FALSE : EITHER);
const surely = (always: boolean) => (always ? TRUE : EITHER);
const less = (a: Bounds, b: Bounds) => decide(a.max < b.min, a.min >= b.max);
const atMost = (a: Bounds, b: Bounds) => decide(a.max <= b.min, a.min > b.max);
const unsigned =
  (f: (a: Bounds, b: Bounds) => Range): Transfer =>
  (a, b) =>
    f(asUnsigned(a), asUnsigned(b));
const product = (x: number, y: number) => x * y;
const isFixed = (range: Range) => isExact(range) && range.stride === 0;
const mayBeZero = (range: Bounds) => range.min <= 0 && range.max >= 0;
/** The least number of the form 2^n - 1 that is at least `number`. */
const allOnes = (number: number) => 2 ** (32 - Math.clz32(number)) - 1;

const multiply: Transfer = (a, b) => {
  if (isFixed(b)) return scale(a, b.min);
  return isFixed(a) ? scale(b, a.min) : between(...corners(a, b, product));
};

const mergeBits: Transfer = (a, b) => {
  const mask = allOnes(Math.max(a.max, b.max, -a.min - 1, -b.min - 1, 0));
  return between(a.min >= 0 && b.min >= 0 ? 0 : -mask - 1, mask);
};

const shiftCount = (count: Range) => {
  if (isExact(count)) return between(count.min & 31, count.min & 31);
  return count.min >= 0 && count.max < 32 ? count : between(0, 31);
};

const remainder: Transfer = (a, b) => {
  if (mayBeZero(b)) return ANY;
  const largest = Math.max(-b.min, b.max) - 1;
  return between(a.min < 0 ? Math.max(a.min, -largest) : 0, a.max > 0 ? Math.min(a.max, largest) : 0);
};

const TRANSFERS: Partial<Record<Operator, Transfer>> = {
  'i32.add': add,
  'i32.sub': subtract,
  'i32.mul': multiply,
  'i32.and': (a, b, steps) => {
    if (a.min < 0 && b.min < 0) return mergeBits(a, b, steps);
    return between(0, Math.min(a.min < 0 ? Infinity : a.max, b.min < 0 ? Infinity : b.max));
  },
  'i32.or': mergeBits,
  'i32.xor': mergeBits,
  'i32.shl': (a, b) => {
    if (isExact(b)) return scale(a, 2 ** (b.min & 31));
    return between(...corners(a, shiftCount(b), (x, bits) => x * 2 ** bits));
  },
  'i32.shr_s': (a, b) => between(...corners(a, shiftCount(b), (x, bits) => x >> bits)),
  'i32.shr_u': (a, b) => between(asUnsigned(a).min >>> shiftCount(b).max, asUnsigned(a).max >>> shiftCount(b).min),
  'i32.min_s': (a, b, steps) => extreme(a, b, Math.min, steps),
  'i32.max_s': (a, b, steps) => extreme(a, b, Math.max, steps),
  'i32.min_u': unsigned((a, b) => between(Math.min(a.min, b.min), Math.min(a.max, b.max))),
  'i32.max_u': unsigned((a, b) => between(Math.max(a.min, b.min), Math.max(a.max, b.max))),
  'i32.div_s': (a, b) => (mayBeZero(b) ? ANY : between(...corners(a, b, (x, y) => Math.trunc(x / y)))),
  'i32.div_u': unsigned((a, b) => (mayBeZero(b) ? ANY : between(Math.floor(a.min / b.max), Math.floor(a.max / b.min)))),
  'i32.rem_s': remainder,
  'i32.rem_u': unsigned((a, b) => (mayBeZero(b) ? ANY : between(0, Math.min(a.max, b.max - 1)))),
  'i32.abs': (a) => (a.min >= 0 ? a : between(Math.max(0, -a.max), Math.max(-a.min, a.max))),
  'i32.clz': (a) => between(Math.clz32(asUnsigned(a).max), Math.clz32(asUnsigned(a).min)),
  'i32.eq': (a, b) => decide(false, a.max < b.min || a.min > b.max),
  'i32.ne': (a, b) => surely(a.max < b.min || a.min > b.max),
  'i32.lt_s': less,
  'i32.le_s': atMost,
  'i32.lt_u': unsigned(less),
  'i32.le_u': unsigned(atMost),
  'i32.add_fits_s': (a, b) => surely(fitsSigned(a.min + b.min, a.max + b.max)),
  'i32.sub_fits_s': (a, b) => surely(fitsSigned(a.min - b.max, a.max - b.min)),
  'i32.mul_fits_s': (a, b) => surely(fitsSigned(...corners(a, b, product))),
  'i32.add_fits_u': unsigned((a, b) => surely(a.max + b.max < 2 ** 32)),
  'i32.sub_fits_u': unsigned((a, b) => surely(a.min >= b.max)),
  'i32.mul_fits_u': unsigned((a, b) => surely(a.max * b.max < 2 ** 32)),
  'bool.and': (a, b) => between(a.min & b.min, a.max & b.max),
  'bool.or': (a, b) => between(a.min | b.min, a.max | b.max),
};

/** The range of an operator's result. Floats are not followed, since a GPU may round them differently. */
export function transfer(operator: Operator, a: Range, b: Range, steps: Range): Range {
  const { operands, result } = OPERATORS[operator];
  const unknown = result === 'bool' ? EITHER : ANY;
  if (operands[0] === 'f32' || isLibraryOperator(operator)) return unknown;
  const range = TRANSFERS[operator]?.(a, b, steps) ?? unknown;
  if (!isExact(a) || !isExact(b) || isExact(range) || (b.min === 0 && /div|rem/.test(operator))) return range;
  const value = evaluate(operator, [a.min | 0, b.min | 0]);
  return between(value, value);
}

const ELEMENTS: Partial<Record<ArrayTypeName, Range>> = {
  Int8Array: between(-128, 127),
  Uint8Array: between(0, 255),
  Uint8ClampedArray: between(0, 255),
  Int16Array: between(-32768, 32767),
  Uint16Array: between(0, 65535),
};

export const rangeOfElements = (type: ArrayTypeName) => ELEMENTS[type] ?? ANY;
