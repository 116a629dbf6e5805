import type { AnyNode, ArrayPattern, AssignmentExpression, ObjectPattern, Pattern, Property } from 'acorn';
import type { UpdateExpression } from 'acorn';
import { staticKeyOf } from '../../captures/syntax.js';
import type { Lowering } from '../lowering.js';
import { compare } from '../numbers/compare.js';
import { wholeConstant } from '../numbers/whole.js';
import { type Term, UNDEFINED } from '../terms.js';
import { asArray, createPlainArray, elementsOf, lengthOf, readElement } from './arrays.js';
import { eachOption, numberOf, present, storable } from './coerce.js';
import { evaluate, keyOf, shortCircuit } from './expressions.js';
import { entriesOf, readMember, writeMember } from './members.js';
import { createObject } from './objects.js';
import { binary, equals } from './operators.js';
import { unsupported } from './unsupported.js';
import { assignVariable, initialise, readVariable } from './variables.js';

/** A variable or a property, with its object and key already evaluated. */
interface Reference {
  read(): Term;
  write(term: Term): void;
}

function referenceTo(lowering: Lowering, node: AnyNode): Reference {
  if (node.type === 'Identifier') {
    return { read: () => readVariable(lowering, node), write: (term) => assignVariable(lowering, node, term) };
  }
  if (node.type !== 'MemberExpression') return unsupported(lowering, node);
  const holder = evaluate(lowering, node.object);
  const key = keyOf(lowering, node);
  return {
    read: () => lowering.at(node, () => readMember(lowering, holder, key, node.object)),
    write: (term) => writeMember(lowering, holder, key, node.object, term),
  };
}

export function assign(lowering: Lowering, { operator, left, right }: AssignmentExpression): Term {
  if (left.type === 'ObjectPattern' || left.type === 'ArrayPattern') {
    const term = evaluate(lowering, right);
    bindPattern(lowering, left, term, 'assign');
    return term;
  }
  const reference = referenceTo(lowering, left);
  const store = (term: Term) => (reference.write(term), storable(term));
  const inner = operator.slice(0, -1);
  if (inner === '') return store(evaluate(lowering, right));
  if (inner === '&&' || inner === '||' || inner === '??') {
    return shortCircuit(lowering, inner, reference.read(), () => store(evaluate(lowering, right)));
  }
  return store(binary(lowering, inner, reference.read(), evaluate(lowering, right), [left, right]));
}

export function increment(lowering: Lowering, { operator, prefix, argument }: UpdateExpression): Term {
  const reference = referenceTo(lowering, argument);
  const read = reference.read();
  const before = read.kind === 'update' ? read : numberOf(lowering, read, argument);
  const after = binary(lowering, operator[0], before, wholeConstant(lowering.ir, 1), [argument]);
  reference.write(after);
  return storable(prefix ? after : before);
}

type Mode = 'declare' | 'assign';

export function bindPattern(lowering: Lowering, pattern: Pattern, term: Term, mode: Mode): void {
  if (pattern.type === 'Identifier' && mode === 'declare') return initialise(lowering, pattern, term);
  lowering.at(pattern, () => {
    switch (pattern.type) {
      case 'AssignmentPattern': {
        const missing = term.kind === 'unusable' ? lowering.ir.false : equals(lowering, term, UNDEFINED, true);
        const given = () => withoutUndefined(term);
        return bindPattern(
          lowering,
          pattern.left,
          lowering.flow.branch(missing, () => evaluate(lowering, pattern.right), given),
          mode,
        );
      }
      case 'ObjectPattern':
        return bindProperties(lowering, pattern, term, mode);
      case 'ArrayPattern':
        return bindElements(lowering, pattern, term, mode);
      default:
        return referenceTo(lowering, pattern).write(term);
    }
  });
}

function withoutUndefined(term: Term): Term {
  if (term.kind !== 'union') return term;
  return { kind: 'union', options: term.options.filter((option) => option.term !== UNDEFINED) };
}

function bindProperties(lowering: Lowering, pattern: ObjectPattern, term: Term, mode: Mode): void {
  const taken = new Set<string>();
  for (const property of pattern.properties) {
    if (property.type === 'RestElement') {
      const rest = entriesOf(lowering, term, pattern).filter(([key]) => !taken.has(key));
      bindPattern(lowering, property.argument, createObject(lowering, rest), mode);
    } else {
      const key = propertyName(lowering, property);
      taken.add(key);
      bindPattern(lowering, property.value, readMember(lowering, term, key, pattern), mode);
    }
  }
}

export function propertyName(lowering: Lowering, property: Pick<Property, 'type' | 'key' | 'computed'>): string {
  const written = staticKeyOf(property);
  const key = written === undefined ? evaluate(lowering, property.key) : undefined;
  if (!key) return written!;
  if (key.kind === 'literal') return String(key.value);
  if (key.kind === 'whole' && key.min === key.max) return String(key.min);
  lowering.fail('The name of a property must be known when the kernel is compiled. Use an array.', property.key);
}

function bindElements(lowering: Lowering, pattern: ArrayPattern, term: Term, mode: Mode): void {
  const { ir, flow } = lowering;
  const source = present(lowering, term, pattern, 'an array');
  pattern.elements.forEach((element, at) => {
    if (!element) return;
    const part = eachOption(lowering, source, (single) => {
      const array = asArray(lowering, single);
      if (element.type === 'RestElement') return createPlainArray(lowering, elementsOf(lowering, array, at));
      const index = wholeConstant(ir, at);
      const read = () => readElement(lowering, array, index);
      if (element.type !== 'AssignmentPattern' && array.kind !== 'object') return read();
      return flow.branch(compare(ir, 'lt', index, lengthOf(lowering, array)), read);
    });
    bindPattern(lowering, element.type === 'RestElement' ? element.argument : element, part, mode);
  });
}
