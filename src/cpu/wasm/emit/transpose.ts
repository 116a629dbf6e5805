import { shuffle, type Expression } from '../binary/expression.js';
import type { Lanes } from './lanes.js';

export const interleaveLow = (a: Expression, b: Expression) => shuffle(a, b, [0, 4, 1, 5]);
export const interleaveHigh = (a: Expression, b: Expression) => shuffle(a, b, [2, 6, 3, 7]);

/** Turns four rows of four words into four columns. */
export function transpose(lanes: Lanes, rows: readonly Expression[]): Expression[] {
  const [a, b, c, d] = rows;
  const [ab, cd, abHigh, cdHigh] = lanes.let([
    interleaveLow(a, b),
    interleaveLow(c, d),
    interleaveHigh(a, b),
    interleaveHigh(c, d),
  ]);
  return [
    shuffle(ab, cd, [0, 1, 4, 5]),
    shuffle(ab, cd, [2, 3, 6, 7]),
    shuffle(abHigh, cdHigh, [0, 1, 4, 5]),
    shuffle(abHigh, cdHigh, [2, 3, 6, 7]),
  ];
}
