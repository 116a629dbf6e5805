import type { Operator } from '../ir/operators.js';
import { fitsSigned, isExact, MAX_INT, type Range } from './range.js';

/** Bounds on operand `a`, given that the result is in `result`. `same` says that `a` and `b` are one value. */
type Inverse = (result: Range, a: Range, b: Range, same: boolean) => [min: number, max: number] | undefined;

function rootsOf(square: number): [number, number] {
  const root = Math.floor(Math.sqrt(Math.max(0, square)));
  return [-root, root];
}

const splitsIntoRows = (a: Range, b: Range) => a.min >= 0 && isExact(b) && b.min > 0;

/** How a guard on `x + 1`, on `d * d`, or on the row or column of an index bounds `x`, `d` or the index. */
export const INVERSES: Partial<Record<Operator, Inverse>> = {
  'i32.add': (sum, a, b) => (fitsSigned(a.min + b.min, a.max + b.max) ? [sum.min - b.max, sum.max - b.min] : undefined),
  'i32.mul': (square, a, _, same) =>
    same && Math.max(a.min ** 2, a.max ** 2) <= MAX_INT ? rootsOf(square.max) : undefined,
  'i32.mul_fits_s': (fits, _a, _b, same) => (same && fits.min === 1 ? rootsOf(MAX_INT) : undefined),
  'i32.div_s': (row, a, b) => (splitsIntoRows(a, b) ? [row.min * b.min, (row.max + 1) * b.min - 1] : undefined),
  'i32.rem_s': (column, a, b) => {
    const rowStart = (index: number) => index - (index % b.min);
    return splitsIntoRows(a, b) ? [rowStart(a.min) + column.min, rowStart(a.max) + column.max] : undefined;
  },
};
