import { isNumber } from './numbers.js';
import type { Row } from './rows.js';

/** With fewer rows below, the first row's being unlike them shows nothing. */
const TELLING_ROWS = 10;
/** A number stands apart if it lies this many of its column's ranges outside that range. */
const RANGES_APART = 3;

const isYear = (value: number) => Number.isInteger(value) && value >= 1900 && value <= 2100;
const numbersIn = ({ cells }: Row) => cells.filter(isNumber).map(Number);
const stepsOf = (values: number[]) => values.slice(1).map((value, at) => value - values[at]);

/** Two numbers are always evenly spaced, so they must count up by one. */
function isSeries(values: number[]): boolean {
  const steps = stepsOf(values);
  if (steps.length === 0 || !values.every(Number.isInteger)) return false;
  return steps.every((step) => step === steps[0]) && (steps.length === 1 ? steps[0] === 1 : steps[0] !== 0);
}

function isOrdered(values: number[]): boolean {
  return [1, -1].some((sign) => stepsOf(values).every((step) => Math.sign(step) === sign));
}

function standsApart({ cells }: Row, below: readonly Row[]): boolean {
  const valueOf = (cell: string) => Number(cell.replace(',', '.'));
  return cells.every((cell, at) => {
    if (!isNumber(cell)) return true;
    const column = below
      .map((row) => row.cells[at])
      .filter(isNumber)
      .map(valueOf);
    const [least, most] = [Math.min(...column), Math.max(...column)];
    return Math.max(least - valueOf(cell), valueOf(cell) - most) > RANGES_APART * (most - least);
  });
}

/** What a first row of numbers is. It `hasCorner` if a word or a gap stands over a first column of numbers. */
export function judgeNumberedRow(row: Row, below: readonly Row[], hasCorner: boolean): 'names' | 'data' | 'either' {
  const numbers = numbersIn(row);
  if (numbers.length < 2) return 'data';
  const isTelling = below.length >= TELLING_ROWS;
  const apart = isTelling && standsApart(row, below);
  const series = isSeries(numbers) && !below.some((other) => isSeries(numbersIn(other)));
  if (hasCorner && (series || apart)) return 'names';
  if (numbers.every(isYear) && isOrdered(numbers)) {
    const holdYears = (other: Row) => numbersIn(other).some(isYear);
    if (below.length > 0 && !(series ? below.every(holdYears) : below.some(holdYears))) return 'names';
    if (series) return 'either';
  }
  const hasFraction = ({ cells }: Row) => cells.some((cell) => isNumber(cell) && /[.,]/.test(cell));
  return apart || (series && isTelling && below.every(hasFraction)) ? 'either' : 'data';
}
