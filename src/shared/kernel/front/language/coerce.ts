import type { AnyNode } from 'acorn';
import type { Value } from '../../ir/program.js';
import type { Lowering } from '../lowering.js';
import { isTruthy } from '../numbers/convert.js';
import { constantOf, type Numeric, refine, signed, wholeConstant } from '../numbers/whole.js';
import { describe, isNullish, isNumeric, type Option, type Single, type Term, UNDEFINED, unusable } from '../terms.js';
import { explainReduce } from './reduce.js';

/** Fails on a term that cannot be used. */
export function usable<T extends Term>(lowering: Lowering, term: T, node = lowering.node) {
  if (term.kind === 'unusable') lowering.fail(term.reason, node);
  if (term.kind === 'update') lowering.fail(explainReduce(term.target), node);
  return term as Exclude<T, { kind: 'unusable' | 'update' }>;
}

/** The term as a variable or a field holds it. */
export function storable(term: Term): Term {
  return term.kind === 'update' ? unusable(explainReduce(term.target)) : term;
}

export function optionsOf(lowering: Lowering, term: Term): readonly Option[] {
  const { ir } = lowering;
  if (term.kind !== 'union') return [{ when: ir.true, term }];
  const certain = term.options.find(({ when }) => ir.holds(when));
  const possible = certain ? [certain] : term.options.filter(({ when }) => ir.constantOf(when) !== 0);
  return possible.length > 0 ? possible : lowering.flow.deadEnd();
}

/** Compiles `use` for each kind of value that the term may be. */
export function eachOption(lowering: Lowering, term: Term, use: (single: Single) => Term | void): Term {
  if (term.kind !== 'union') return use(term) ?? UNDEFINED;
  const options = optionsOf(lowering, term);
  const { place } = lowering;
  const result = lowering.flow.cases(options, (option) => {
    lowering.place = place.at(term.options.indexOf(option));
    return use(option.term);
  });
  lowering.place = place;
  return result;
}

export function isPresent(lowering: Lowering, term: Term): Value {
  const options = optionsOf(lowering, usable(lowering, term));
  const present = options.filter((option) => !isNullish(option.term));
  return present.length === options.length ? lowering.ir.true : lowering.ir.any(present.map(({ when }) => when));
}

/** The term without null and undefined. Where it may be either, that is a fault. */
export function present(lowering: Lowering, term: Term, node: AnyNode, needed: string): Term {
  if (term.kind !== 'union' && !isNullish(term)) return term;
  const all = optionsOf(lowering, term);
  const options = all.filter((option) => !isNullish(option.term));
  if (options.length === 0) {
    lowering.doubt(`${lowering.quote(node)} is ${describe(all[0].term)} here, where ${needed} is needed.`, node);
  }
  if (options.length < all.length) {
    const message = `${lowering.quote(node)} is undefined or null in ${lowering.describePlace()}, where ${needed} is needed.`;
    lowering.ir.check(isPresent(lowering, term), { kind: 'throw', errorName: 'TypeError', message });
  }
  return options.length === 1 ? options[0].term : { kind: 'union', options };
}

/** A boolean counts as 0 or 1. */
export function numberOf(lowering: Lowering, term: Term, node = lowering.node): Numeric {
  const { ir } = lowering;
  if (term.kind === 'float') return term;
  if (term.kind === 'whole') return refine(ir, term);
  return eachOption(lowering, present(lowering, term, node, 'a number'), (single) => {
    if (isNumeric(single)) return single;
    if (single.kind !== 'boolean') {
      const found = describe(usable(lowering, single, node));
      lowering.fail(
        `${lowering.quote(node)} is ${found}, where a number is needed. Kernels convert nothing else to one.`,
        node,
      );
    }
    const known = ir.constantOf(single.value);
    return known === undefined ? signed(ir.select(single.value, ir.int(1), ir.int(0)), 0, 1) : wholeConstant(ir, known);
  }) as Numeric;
}

/** Whether `test` holds of whichever option the term is. `test` must not fault. */
export function holdsOf(lowering: Lowering, term: Term, test: (single: Single) => Value): Value {
  const { ir } = lowering;
  const options = optionsOf(lowering, term);
  if (options.length === 1) return test(usable(lowering, options[0].term));
  return ir.any(options.map(({ when, term: single }) => ir.and(when, test(usable(lowering, single)))));
}

export function truthOf(lowering: Lowering, term: Term): Value {
  if (term.kind === 'boolean') return term.value;
  const { ir } = lowering;
  return holdsOf(lowering, term, (single) => {
    if (single.kind === 'boolean') return single.value;
    if (!isNumeric(single)) return ir.bool(single.kind !== 'literal' || Boolean(single.value));
    const known = constantOf(ir, single);
    return known === undefined ? isTruthy(ir, single) : ir.bool(Boolean(known));
  });
}
