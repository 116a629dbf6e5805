import { evaluate } from '../ir/evaluate.js';
import { isLibraryOperator, type Operator } from '../ir/operators.js';

/** A cell of some array, as a positive number. */
export type Cell = number;

/** A value that comes from the data, or from something else that the launch's numbers do not settle. */
export interface Unknown {
  /** The cells whose old content it may well be, and `ZERO` if it may well be that. */
  readonly mayBe: readonly Cell[];
  /** Whether the data picked it, or a part of it, among several values. */
  readonly isPicked?: boolean;
}

export type Content = number | Unknown;

const ZERO = 0;
export const PICKS = /\.(min|max|and|or)/;
export const UNKNOWN: Unknown = { mayBe: [] };

export const isKnown = (content: Content) => typeof content === 'number';
export const mayBe = (content: Content) => (isKnown(content) ? (content === 0 ? [ZERO] : []) : content.mayBe);
export const isPicked = (content: Content) => !isKnown(content) && content.isPicked;

export function either(a: Content, b: Content): Content {
  return a === b ? a : { mayBe: [...new Set([...mayBe(a), ...mayBe(b)])], isPicked: true };
}

/** What an operator gives. Of an unknown result, it follows the ways in which kernels leave a cell as it was. */
export function compute(operator: Operator, operands: readonly Content[]): Content {
  if (operands.every(isKnown)) return isLibraryOperator(operator) ? UNKNOWN : evaluate(operator, operands);
  const [a, b, c] = operands;
  if (c !== undefined) return isKnown(a) ? (a ? b : c) : either(b, c);
  if (b === undefined) return a;
  if (operator === 'bool.or' && operands.includes(1)) return 1;
  if (/\.(mul|and)$/.test(operator) && operands.includes(0)) return 0;
  if (PICKS.test(operator)) return either(a, b);
  const result = { mayBe: [] as Cell[], isPicked: isPicked(a) || isPicked(b) };
  if (/\.(add|sub|xor)$/.test(operator)) {
    if (b === 0) return a;
    if (mayBe(b).includes(ZERO)) result.mayBe.push(...mayBe(a));
    if (mayBe(a).includes(ZERO)) result.mayBe.push(...mayBe(b));
  } else if (/\.(mul|div)$/.test(operator)) {
    if (a === 1 || b === 1) return b === 1 ? a : b;
    // A factor from an array may be a mask, or the zero that spares a pivot row.
    if (!operands.some(isKnown) && operands.flatMap(mayBe).some(Boolean)) result.mayBe.push(ZERO);
  }
  return result;
}
