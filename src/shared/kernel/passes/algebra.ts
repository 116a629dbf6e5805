import { evaluate } from '../ir/evaluate.js';
import { isLibraryOperator, OPERATORS, type Operator } from '../ir/operators.js';
import type { Value } from '../ir/program.js';
import type { Rewriter } from './rewriter.js';
import { asRemainder, rejoin } from './rows.js';

/** Gives a simpler value that always has the same bits, or undefined. */
export type Rule = (code: Rewriter, a: Value, b: Value, c: Value) => Value | undefined;

const COMMUTATIVE = new Set<Operator>([
  ...(['i32.add', 'i32.mul', 'i32.and', 'i32.or', 'i32.xor', 'i32.eq', 'i32.ne'] as const),
  ...(['i32.min_s', 'i32.min_u', 'i32.max_s', 'i32.max_u'] as const),
  ...(['i32.add_fits_s', 'i32.add_fits_u', 'i32.mul_fits_s', 'i32.mul_fits_u'] as const),
  ...(['f32.add', 'f32.mul', 'f32.eq', 'f32.ne', 'bool.and', 'bool.or', 'bool.xor'] as const),
]);

/** The integer comparison that is true when this one is false, once the operands are swapped. */
const OPPOSITES: Partial<Record<Operator, Operator>> = {
  'i32.eq': 'i32.ne',
  'i32.ne': 'i32.eq',
  'i32.lt_s': 'i32.le_s',
  'i32.le_s': 'i32.lt_s',
  'i32.lt_u': 'i32.le_u',
  'i32.le_u': 'i32.lt_u',
};

const is = (code: Rewriter, value: Value, number: number) => Object.is(code.constantOf(value), number);
const identity =
  (number: number): Rule =>
  (code, a, b) =>
    is(code, b, number) ? a : undefined;
const absorbing =
  (number: number): Rule =>
  (code, _, b) =>
    is(code, b, number) ? b : undefined;
const idempotent: Rule = (_, a, b) => (a === b ? a : undefined);
const reflexive =
  (truth: number): Rule =>
  (code, a, b) =>
    a === b ? code.constant('bool', truth) : undefined;
const cancels: Rule = (code, a, b) => (a === b ? code.constant('i32', 0) : undefined);
const fitsWith =
  (number: number): Rule =>
  (code, _, b) =>
    is(code, b, number) ? code.constant('bool', 1) : undefined;
const undoes =
  (operator: Operator): Rule =>
  (code, a) =>
    code.match(a, operator)?.[0];

const complementary =
  (truth: number): Rule =>
  (code, a, b) => {
    const opposed = code.match(a, 'bool.not')?.[0] === b || code.match(b, 'bool.not')?.[0] === a;
    return opposed ? code.constant('bool', truth) : undefined;
  };

const subtractConstant: Rule = (code, a, b) => {
  const amount = code.constantOf(b);
  return amount === undefined ? undefined : code.compute('i32.add', a, code.constant('i32', -amount));
};

/** `x % 2 === 0` asks only about low bits, whatever the sign of `x`. */
const testLowBits =
  (operator: Operator): Rule =>
  (code, a, b) => {
    const remainder = is(code, b, 0) ? code.match(a, 'i32.rem_s') : undefined;
    const divisor = (remainder && code.constantOf(remainder[1])) ?? 0;
    if (!remainder || divisor < 1 || (divisor & (divisor - 1)) !== 0) return undefined;
    return code.compute(operator, code.compute('i32.and', remainder[0], code.constant('i32', divisor - 1)), b);
  };

/** Adding +0 changes only -0, which no square is. */
const addZeroToSquare: Rule = (code, a, b) => {
  const factors = is(code, b, 0) ? code.match(a, 'f32.mul') : undefined;
  return factors && factors[0] === factors[1] ? a : undefined;
};

const divideByPowerOfTwo: Rule = (code, a, b) => {
  const divisor = code.constantOf(b) ?? NaN;
  const exponent = Math.round(Math.log2(Math.abs(divisor)));
  if (!(Math.abs(exponent) <= 126) || Math.abs(divisor) !== 2 ** exponent) return undefined;
  return code.compute('f32.mul', a, code.constant('f32', 1 / divisor));
};

const negateComparison: Rule = (code, a) => {
  const definition = code.definitions[a];
  if (definition?.kind !== 'compute') return undefined;
  const opposite = OPPOSITES[definition.operator];
  return opposite && code.compute(opposite, definition.operands[1], definition.operands[0]);
};

const select =
  (operator: Operator): Rule =>
  (code, condition, a, b) => {
    const truth = code.constantOf(condition);
    if (truth !== undefined || a === b) return truth ? a : b;
    const negated = code.match(condition, 'bool.not');
    if (negated) return code.compute(operator, negated[0], b, a);
    const [innerA, innerB] = [code.match(a, operator), code.match(b, operator)];
    if (innerA?.[0] === condition) return code.compute(operator, condition, innerA[1], b);
    return innerB?.[0] === condition ? code.compute(operator, condition, a, innerB[2]) : undefined;
  };

const selectExtreme: Rule = (code, condition, a, b) => {
  const [less, greater] = code.match(condition, 'i32.lt_s') ?? code.match(condition, 'i32.le_s') ?? [];
  if (a === less && b === greater) return code.compute('i32.min_s', a, b);
  return a === greater && b === less ? code.compute('i32.max_s', a, b) : undefined;
};

const selectAsLogic: Rule = (code, condition, a, b) => {
  if (b === condition || is(code, b, 0)) return code.compute('bool.and', condition, a);
  if (a === condition || is(code, a, 1)) return code.compute('bool.or', condition, b);
  if (is(code, a, 0)) return code.compute('bool.and', code.compute('bool.not', condition), b);
  return is(code, b, 1) ? code.compute('bool.or', code.compute('bool.not', condition), a) : undefined;
};

const RULES: Partial<Record<Operator, Rule[]>> = {
  'i32.add': [identity(0), rejoin],
  'i32.sub': [subtractConstant, cancels, asRemainder],
  'i32.mul': [identity(1), absorbing(0)],
  'i32.and': [identity(-1), absorbing(0), idempotent],
  'i32.or': [identity(0), absorbing(-1), idempotent],
  'i32.xor': [identity(0), cancels],
  'i32.shl': [identity(0)],
  'i32.shr_s': [identity(0)],
  'i32.shr_u': [identity(0)],
  'i32.div_s': [identity(1)],
  'i32.div_u': [identity(1)],
  'i32.min_s': [idempotent],
  'i32.max_s': [idempotent],
  'i32.min_u': [idempotent, absorbing(0)],
  'i32.max_u': [idempotent, identity(0)],
  'i32.eq': [reflexive(1), testLowBits('i32.eq')],
  'i32.ne': [reflexive(0), testLowBits('i32.ne')],
  'i32.lt_s': [reflexive(0)],
  'i32.lt_u': [reflexive(0)],
  'i32.le_s': [reflexive(1)],
  'i32.le_u': [reflexive(1)],
  'i32.add_fits_s': [fitsWith(0)],
  'i32.add_fits_u': [fitsWith(0)],
  'i32.sub_fits_s': [fitsWith(0)],
  'i32.sub_fits_u': [fitsWith(0)],
  'i32.mul_fits_s': [fitsWith(0), fitsWith(1)],
  'i32.mul_fits_u': [fitsWith(0), fitsWith(1)],
  'f32.add': [identity(-0), addZeroToSquare],
  'f32.sub': [identity(0)],
  'f32.mul': [identity(1)],
  'f32.div': [divideByPowerOfTwo],
  'f32.neg': [undoes('f32.neg')],
  'bool.and': [identity(1), absorbing(0), idempotent, complementary(0)],
  'bool.or': [identity(0), absorbing(1), idempotent, complementary(1)],
  'bool.xor': [identity(0), reflexive(0), (code, a, b) => (is(code, b, 1) ? code.compute('bool.not', a) : undefined)],
  'bool.not': [undoes('bool.not'), negateComparison],
  'f32.select': [select('f32.select')],
  'i32.select': [select('i32.select'), selectExtreme],
  'bool.select': [select('bool.select'), selectAsLogic],
};

/** Puts the operands of a commutative operator in one order, with a constant last. */
export function orderOperands(code: Rewriter, operator: Operator, operands: Value[]): Value[] {
  if (!COMMUTATIVE.has(operator) || code.constantOf(operands[1]) !== undefined) return operands;
  const swap = code.constantOf(operands[0]) !== undefined || operands[0] > operands[1];
  return swap ? [operands[1], operands[0]] : operands;
}

export function applyRules(code: Rewriter, rules: Rule[] | undefined, operands: Value[]): Value | undefined {
  for (let i = 0; rules && i < rules.length; i++) {
    const simpler = rules[i](code, operands[0], operands[1], operands[2]);
    if (simpler !== undefined) return simpler;
  }
  return undefined;
}

/** A constant or a simpler value for an operation on ordered operands, if there is one. */
export function fold(code: Rewriter, operator: Operator, operands: Value[]): Value | undefined {
  if (code.constantOf(operands[0]) !== undefined && !isLibraryOperator(operator)) {
    const numbers = operands.map((operand) => code.constantOf(operand));
    if (numbers.every((number) => number !== undefined)) {
      const result = evaluate(operator, numbers);
      // A JavaScript number does not keep the bits of a NaN.
      const losesBits = operator.endsWith('from_bits') && Number.isNaN(result + numbers[0]);
      if (!losesBits) return code.constant(OPERATORS[operator].result, result);
    }
  }
  return applyRules(code, RULES[operator], operands);
}
