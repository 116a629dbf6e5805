import type { Operator } from '../ir/operators.js';
import type { Value } from '../ir/program.js';
import type { Rule } from './algebra.js';
import type { Rewriter } from './rewriter.js';

function splitOffset(code: Rewriter, value: Value): [base: Value, offset: Value] | undefined {
  const terms = code.match(value, 'i32.add');
  return terms && code.constantOf(terms[1]) !== undefined ? [terms[0], terms[1]] : undefined;
}

const outOfSum: Rule = (code, a, b) => {
  const left = splitOffset(code, a);
  if (code.constantOf(b) !== undefined) {
    return left && code.compute('i32.add', left[0], code.compute('i32.add', left[1], b));
  }
  if (left) return code.compute('i32.add', code.compute('i32.add', left[0], b), left[1]);
  const right = splitOffset(code, b);
  return right && code.compute('i32.add', code.compute('i32.add', a, right[0]), right[1]);
};

const outOfScaled =
  (operator: Operator): Rule =>
  (code, a, b) => {
    const sum = code.constantOf(b) === undefined ? undefined : splitOffset(code, a);
    return sum && code.compute('i32.add', code.compute(operator, sum[0], b), code.compute(operator, sum[1], b));
  };

/**
 * Rules that move constants to the outside of integer sums, so that neighbouring cells share one computed address.
 * They hide the values that guards speak of, and so come only after the range analysis.
 */
export const OFFSET_RULES: Partial<Record<Operator, Rule[]>> = {
  'i32.add': [outOfSum],
  'i32.mul': [outOfScaled('i32.mul')],
  'i32.shl': [outOfScaled('i32.shl')],
};
