import type { Result, Tolerance } from './types.js';

/** A flat copy, which later calls cannot change. */
export function numbersOf(result: Result): Float64Array {
  if (typeof result === 'number') return Float64Array.of(result);
  if (typeof result[0] !== 'object') return new Float64Array(result as ArrayLike<number>);
  const rows = result as readonly ArrayLike<number>[];
  const numbers = new Float64Array(rows.length * rows[0].length);
  rows.forEach((row, at) => numbers.set(row, at * row.length));
  return numbers;
}

/** How two results differ, or undefined if they agree. NaN agrees with nothing. */
export function difference(found: Float64Array, expected: Float64Array, tolerance: Tolerance = {}): string | undefined {
  if (found.length !== expected.length) return `it has ${found.length} values, not ${expected.length}`;
  if (found.length === 0) return 'it is empty';
  const { absolute = 0, relative = 0, outliers = 0 } = tolerance;
  let wrong = 0;
  let first = 0;
  for (let at = 0; at < found.length; at++) {
    const close = Math.abs(found[at] - expected[at]) <= absolute + relative * Math.abs(expected[at]);
    if (!close && wrong++ === 0) first = at;
  }
  if (wrong <= outliers * found.length) return undefined;
  return `${wrong} of ${found.length} values differ, and at ${first} it has ${found[first]}, not ${expected[first]}`;
}
