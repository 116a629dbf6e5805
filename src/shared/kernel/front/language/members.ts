import type { AnyNode } from 'acorn';
import { CaptureError } from '../../../errors/index.js';
import { HOW_TO_RETURN_RESULTS } from '../../captures/link.js';
import type { Lowering } from '../lowering.js';
import { constantOf, type Numeric, numberConstant } from '../numbers/whole.js';
import {
  type BuiltIn,
  describe,
  isArrayLike,
  isNumeric,
  type Single,
  type Term,
  UNDEFINED,
  unusable,
} from '../terms.js';
import { type ArrayTerm, fill, lengthOf, readElement, writeElement } from './arrays.js';
import { eachOption, numberOf, present, usable } from './coerce.js';
import { type Entries, readField, writeField } from './objects.js';

/** A property name, or a term that gives one. */
export type Key = string | Term;

export function readMember(lowering: Lowering, holder: Term, key: Key, holderNode: AnyNode): Term {
  // Most of a typical kernel is these two cases, so they skip the general one.
  if (holder.kind === 'object' && typeof key === 'string' && holder.fields.has(key))
    return readField(lowering, holder, key);
  if (holder.kind === 'memory' && typeof key !== 'string' && key.kind === 'whole')
    return readElement(lowering, holder, key);
  return eachMember(lowering, holder, key, holderNode, (object, name) => {
    if (isArrayLike(object)) return readFromArray(lowering, object as ArrayTerm, name);
    const property = nameOf(lowering, name);
    switch (object.kind) {
      case 'object':
        return readField(lowering, object, property);
      case 'data':
        return lowering.inputs.part(object.input, property);
      case 'row':
        return object.column.child(property).at(object.index);
      case 'built-in':
        return (
          object.member?.(lowering, property) ??
          unusable(`${object.name}.${property} is not part of the kernel language.`)
        );
      default:
        return unusable(`${lowering.quote(holderNode)} is ${describe(object)}, which has no properties in a kernel.`);
    }
  });
}

export function writeMember(lowering: Lowering, holder: Term, key: Key, holderNode: AnyNode, term: Term): void {
  eachMember(lowering, holder, key, holderNode, (object, name) => {
    if (object.kind === 'data' || object.kind === 'row') {
      const message = `${lowering.quote(holderNode)} is one of the caller's objects, which are read-only here: only typed arrays are shared.`;
      throw new CaptureError(lowering.explain(`${message} ${HOW_TO_RETURN_RESULTS}`));
    }
    if (object.kind === 'object' && (object.length === undefined || typeof name === 'string')) {
      return writeField(lowering, object, nameOf(lowering, name), term);
    }
    if (typeof name === 'string' || (object.kind !== 'object' && object.kind !== 'memory' && object.kind !== 'local')) {
      lowering.fail(`A kernel cannot set this property of ${describe(object)}.`);
    }
    writeElement(lowering, object, name, term);
  });
}

function eachMember(
  lowering: Lowering,
  holder: Term,
  key: Key,
  holderNode: AnyNode,
  use: (object: Single, key: string | Numeric) => Term | void,
): Term {
  return eachOption(lowering, present(lowering, holder, holderNode, 'an object or an array'), (option) => {
    const object = usable(lowering, option, holderNode);
    const useName = (name: string) =>
      use(
        object,
        isArrayLike(object) && /^(0|[1-9]\d*)$/.test(name) ? numberConstant(lowering.ir, Number(name)) : name,
      );
    if (typeof key === 'string') return useName(key);
    const keyNode = lowering.node.type === 'MemberExpression' ? lowering.node.property : lowering.node;
    return eachOption(lowering, present(lowering, key, keyNode, 'an index'), (name) => {
      if (name.kind === 'literal') return useName(name.value!);
      if (!isNumeric(name))
        lowering.fail(`An index must be a number, and this is ${describe(usable(lowering, name))}.`, keyNode);
      return use(object, numberOf(lowering, name));
    });
  });
}

function nameOf(lowering: Lowering, key: string | Numeric): string {
  if (typeof key === 'string') return key;
  const known = key.kind === 'whole' ? constantOf(lowering.ir, key) : undefined;
  return String(known ?? lowering.fail('Only an array can be indexed by a number that is worked out at run time.'));
}

function readFromArray(lowering: Lowering, array: ArrayTerm, key: string | Numeric): Term {
  if (typeof key !== 'string') return readElement(lowering, array, key);
  if (key === 'length') return lengthOf(lowering, array);
  if (key === 'fill' && (array.kind === 'local' || array.kind === 'object')) return FILL;
  return unusable(
    `In a kernel an array has elements and a \`length\`, but no '${key}'. Write a \`for\` loop over it instead.`,
  );
}

const FILL: BuiltIn = {
  kind: 'built-in',
  name: 'fill',
  call(lowering, parameters, receiver) {
    if (parameters.length > 1)
      lowering.fail('In a kernel fill() takes only a value. Write a `for` loop to fill a part.');
    return eachOption(lowering, receiver, (array) => {
      if (array.kind !== 'local' && array.kind !== 'object') return lowering.fail('fill() needs a local array.');
      fill(lowering, array, parameters[0] ?? UNDEFINED);
      return array;
    });
  },
};

/** The properties that a spread or a rest copies. */
export function entriesOf(lowering: Lowering, term: Term, node: AnyNode): Entries {
  const object = usable(lowering, present(lowering, term, node, 'an object'), node);
  if (object.kind === 'object' && object.length === undefined) {
    return [...object.fields.keys()].map((key) => [key, readField(lowering, object, key)]);
  }
  if (object.kind === 'data' && !object.isArray) {
    return lowering.inputs.keysOf(object.input).map((key) => [key, lowering.inputs.part(object.input, key)]);
  }
  lowering.fail('A kernel cannot spread this value. Name its properties one by one, as in { x: p.x, y: p.y }.', node);
}
