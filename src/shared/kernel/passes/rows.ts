// A kernel over a flat image splits its index into a row and a column, and then joins them again to make addresses.
import type { Program, Value } from '../ir/program.js';
import { contains } from '../ir/walk.js';
import type { Rewriter } from './rewriter.js';

/** Whether a program divides an index, which stands at the top of its body. */
export function splitsIndex({ body }: Program): boolean {
  const indexes = body.flatMap((it) => (it.kind === 'index' ? it.result : []));
  return contains(
    body,
    (it) => it.kind === 'compute' && it.operator === 'i32.div_s' && indexes.includes(it.operands[0]),
  );
}

/** What `divisor` is multiplied by to give `product`. */
function cofactor(code: Rewriter, product: Value, divisor: Value): Value | undefined {
  const factors = code.match(product, 'i32.mul');
  return factors?.includes(divisor) ? factors[factors[0] === divisor ? 1 : 0] : undefined;
}

function isQuotient(code: Rewriter, value: Value | undefined, dividend: Value, divisor: Value): boolean {
  const operands = value === undefined ? undefined : code.match(value, 'i32.div_s');
  return operands?.[0] === dividend && operands[1] === divisor;
}

/** `(n / d + c) * d + n % d` is `n + c * d`. */
export function rejoin(code: Rewriter, a: Value, b: Value): Value | undefined {
  const [product, column] = code.match(a, 'i32.rem_s') ? [b, a] : [a, b];
  const operands = code.match(column, 'i32.rem_s');
  const row = operands && cofactor(code, product, operands[1]);
  if (!operands || row === undefined) return undefined;
  const [dividend, divisor] = operands;
  if (isQuotient(code, row, dividend, divisor)) return dividend;
  const terms = code.match(row, 'i32.add');
  if (!terms || code.constantOf(terms[1]) === undefined || !isQuotient(code, terms[0], dividend, divisor)) return;
  return code.compute('i32.add', dividend, code.compute('i32.mul', divisor, terms[1]));
}

/** `n - (n / d) * d` is `n % d`. */
export function asRemainder(code: Rewriter, dividend: Value, product: Value): Value | undefined {
  const factors = code.match(product, 'i32.mul');
  const divisor = factors?.find((factor) => isQuotient(code, cofactor(code, product, factor), dividend, factor));
  return divisor === undefined ? undefined : code.compute('i32.rem_s', dividend, divisor);
}
