import type { AnyNode } from 'acorn';
import type { Value } from '../../ir/program.js';
import type { Emitter } from '../emitter.js';
import type { Lowering } from '../lowering.js';
import { arithmetic } from '../numbers/arithmetic.js';
import { bitwise } from '../numbers/bitwise.js';
import { compare } from '../numbers/compare.js';
import { divide, remainder } from '../numbers/divide.js';
import { power } from '../numbers/power.js';
import type { Numeric } from '../numbers/whole.js';
import { type Bool, bool, isNullish, isNumeric, type Single, type Term, typeOf } from '../terms.js';
import { eachOption, holdsOf, numberOf, optionsOf, usable } from './coerce.js';
import { extendUpdate } from './reduce.js';

const ON_NUMBERS: Record<string, ((ir: Emitter, a: Numeric, b: Numeric) => Term) | undefined> = {
  '+': (ir, a, b) => arithmetic(ir, 'add', a, b),
  '-': (ir, a, b) => arithmetic(ir, 'sub', a, b),
  '*': (ir, a, b) => arithmetic(ir, 'mul', a, b),
  '/': (ir, a, b) => divide(ir, a, b),
  '%': (ir, a, b) => remainder(ir, a, b),
  '**': (ir, a, b) => power(ir, a, b),
  '&': (ir, a, b) => bitwise(ir, 'and', a, b),
  '|': (ir, a, b) => bitwise(ir, 'or', a, b),
  '^': (ir, a, b) => bitwise(ir, 'xor', a, b),
  '<<': (ir, a, b) => bitwise(ir, 'shl', a, b),
  '>>': (ir, a, b) => bitwise(ir, 'shr_s', a, b),
  '>>>': (ir, a, b) => bitwise(ir, 'shr_u', a, b),
  '<': (ir, a, b) => bool(compare(ir, 'lt', a, b)),
  '<=': (ir, a, b) => bool(compare(ir, 'le', a, b)),
  '>': (ir, a, b) => bool(compare(ir, 'lt', b, a)),
  '>=': (ir, a, b) => bool(compare(ir, 'le', b, a)),
};

/** `nodes` are those of the operands, for errors to point at. */
export function binary(lowering: Lowering, operator: string, a: Term, b: Term, nodes: readonly AnyNode[]): Term {
  if (operator[0] === '=' || operator[0] === '!') {
    const equal = equals(lowering, a, b, operator.length === 3);
    return bool(operator[0] === '=' ? equal : lowering.ir.not(equal));
  }
  if (a.kind === 'update' && (operator === '+' || operator === '-')) {
    return extendUpdate(lowering, a, operator === '+' ? 'sum' : 'subtract', b);
  }
  if (b.kind === 'update' && operator === '+') return extendUpdate(lowering, b, 'sum', a);
  if (b.kind === 'literal' && b.value === 'u' && (operator === '<' || operator === '>')) {
    // Minifiers write `typeof x === 'undefined'` as `typeof x > 'u'`.
    const test = ({ value }: { value?: string | null }) => (operator === '<' ? value! < 'u' : value! > 'u');
    return bool(holdsOf(lowering, a, (text) => lowering.ir.bool(text.kind === 'literal' && test(text))));
  }
  const apply =
    ON_NUMBERS[operator] ??
    lowering.fail(
      `\`${operator}\` is not part of the kernel language. Compare a number that says what kind of thing it is.`,
    );
  return apply(lowering.ir, numberOf(lowering, a, nodes[0]), numberOf(lowering, b, nodes[1]));
}

export function equals(lowering: Lowering, a: Term, b: Term, strictly: boolean): Value {
  const compareSingles = (x: Single, y: Single) =>
    singlesEqual(lowering, usable(lowering, x), usable(lowering, y), strictly);
  const mayFault = [a, b].every((term) => optionsOf(lowering, term).some((option) => isNumeric(option.term)));
  if (!mayFault) return holdsOf(lowering, a, (x) => holdsOf(lowering, b, (y) => compareSingles(x, y)));
  return (eachOption(lowering, a, (x) => eachOption(lowering, b, (y) => bool(compareSingles(x, y)))) as Bool).value;
}

function singlesEqual(lowering: Lowering, a: Single, b: Single, strictly: boolean): Value {
  const { ir } = lowering;
  if (a.kind === 'boolean' && b.kind === 'boolean') return ir.not(ir.xor(a.value, b.value));
  const isNumberLike = (term: Single) => isNumeric(term) || (!strictly && term.kind === 'boolean');
  if (isNumberLike(a) && isNumberLike(b)) {
    return compare(ir, 'eq', numberOf(lowering, a), numberOf(lowering, b));
  }
  if (isNullish(a) || isNullish(b)) return ir.bool(strictly ? a === b : isNullish(a) && isNullish(b));
  if (typeOf(a) !== typeOf(b)) {
    return strictly ? ir.false : lowering.fail('`==` would convert one of these values. Compare with `===`.');
  }
  if (a === b || a.kind === 'literal') return ir.bool(a === b);
  lowering.fail(
    'A kernel cannot tell whether two objects or functions are the same. Compare an index or an id instead.',
  );
}
