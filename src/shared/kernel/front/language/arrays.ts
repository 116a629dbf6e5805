import type { ArrayTypeName } from '../../arrays.js';
import { evaluate } from '../../ir/evaluate.js';
import { isLibraryOperator } from '../../ir/operators.js';
import type { FaultSite, Value } from '../../ir/program.js';
import { listElement, listLength } from '../inputs/columns.js';
import { FoundDoubles } from '../inputs/inputs.js';
import { LIMITS } from '../limits.js';
import type { Lowering } from '../lowering.js';
import { integerOf } from '../numbers/convert.js';
import { elementTypeOf, fromElement, toElement, toLocalElement } from '../numbers/elements.js';
import { type Numeric, type Whole, wholeConstant } from '../numbers/whole.js';
import type { InputData, LocalArray, LocalObject, MemoryArray, Row, Single, Term } from '../terms.js';
import { describe, isArrayLike, UNDEFINED } from '../terms.js';
import { numberOf, usable } from './coerce.js';
import { atEachIndex, createObject, pick, readField, writeField } from './objects.js';
import { beginUpdate, finishUpdate } from './reduce.js';

export type ArrayTerm = MemoryArray | LocalArray | LocalObject | InputData | Row;

export function boundsFault(lowering: Lowering): FaultSite {
  return {
    kind: 'bounds',
    errorName: 'RangeError',
    message: `Index {detail} is out of range in ${lowering.describePlace()}.`,
  };
}

export function asArray(lowering: Lowering, term: Single): ArrayTerm {
  if (isArrayLike(usable(lowering, term))) return term as ArrayTerm;
  const message = `An array is needed here, and this is ${describe(term)}.`;
  return term === UNDEFINED ? lowering.doubt(message) : lowering.fail(message);
}

export function lengthOf(lowering: Lowering, array: ArrayTerm): Whole {
  if (array.kind === 'memory') return array.length;
  if (array.kind === 'data' || array.kind === 'row') return listLength(lowering, array);
  return wholeConstant(lowering.ir, array.length!);
}

export function readElement(lowering: Lowering, array: ArrayTerm, key: Numeric): Term {
  const { ir } = lowering;
  const index = integerOf(ir, key).low;
  if (array.kind === 'object') {
    checkIndex(lowering, array, index);
    return pick(lowering, index, array.length!, (at) => readField(lowering, array, String(at)));
  }
  if (array.kind === 'data' || array.kind === 'row') {
    const known = array.kind === 'data' ? ir.constantOf(index) : undefined;
    const part = known === undefined ? UNDEFINED : lowering.inputs.part((array as InputData).input, known);
    return part === UNDEFINED ? listElement(lowering, array, index) : part;
  }
  const type = elementTypeOf(array.type);
  if (array.kind === 'local') {
    const site = ir.site(boundsFault(lowering));
    return fromElement(
      ir,
      array.type,
      ir.define(type, (result) => ({ kind: 'loadLocal', result, local: array.local, index, site })),
    );
  }
  if (array.reduce) return beginUpdate(lowering, array, index);
  const site = ir.site(boundsFault(lowering), `${array.array}`);
  const value = ir.define(type, (result) => ({ kind: 'load', result, array: array.array, index, site }));
  lowering.accesses.noteLoad(value);
  return fromElement(ir, array.type, value);
}

export function writeElement(
  lowering: Lowering,
  array: MemoryArray | LocalArray | LocalObject,
  key: Numeric,
  term: Term,
): void {
  const { ir } = lowering;
  const index = integerOf(ir, key).low;
  const valueNode = lowering.node.type === 'AssignmentExpression' ? lowering.node.right : lowering.node;
  if (array.kind === 'object') {
    checkIndex(lowering, array, index);
    atEachIndex(lowering, index, array.length!, (at) => writeField(lowering, array, String(at), term));
  } else if (array.kind === 'local') {
    const value = toLocalElement(ir, array.type, numberOf(lowering, term, valueNode));
    ir.emit({ kind: 'storeLocal', local: array.local, index, value, site: ir.site(boundsFault(lowering)) });
  } else if (array.reduce) {
    finishUpdate(lowering, array, index, term);
  } else {
    const value = toElement(ir, array.type, numberOf(lowering, term, valueNode));
    lowering.accesses.log.push(array.array);
    ir.emit({
      kind: 'store',
      array: array.array,
      index,
      value,
      site: ir.site(boundsFault(lowering), `${array.array}`),
    });
  }
}

function checkIndex(lowering: Lowering, { length }: LocalObject, index: Value): void {
  const { ir, flow } = lowering;
  const inRange = length === 0 ? ir.false : ir.compute('i32.lt_u', index, ir.int(length!));
  if (ir.constantOf(inRange) === 0) flow.fault(boundsFault(lowering), index);
  if (!ir.holds(inRange)) ir.check(inRange, boundsFault(lowering), index);
}

/** All the elements, for a spread or a rest. The program is then only for arrays of this length. */
export function elementsOf(lowering: Lowering, array: ArrayTerm, from = 0): Term[] {
  const length = checkPlainLength(lowering, fixedLength(lowering, lengthOf(lowering, array)));
  const indexes = Array.from({ length: Math.max(0, length - from) }, (_, at) => wholeConstant(lowering.ir, from + at));
  return indexes.map((index) => readElement(lowering, array, index));
}

export function createPlainArray(lowering: Lowering, elements: readonly Term[]): LocalObject {
  const entries = elements.map((term, at) => [String(at), term] as const);
  return createObject(lowering, entries, checkPlainLength(lowering, elements.length));
}

export function checkPlainLength(lowering: Lowering, length: number): number {
  if (length <= LIMITS.plainArrayLength) return length;
  lowering.fail(
    `A plain array in a kernel has at most ${LIMITS.plainArrayLength} elements, and this one has ${length}. ` +
      'Use a typed array, and if it is a table, make it outside the kernel.',
  );
}

export function createTypedArray(lowering: Lowering, type: ArrayTypeName, length: number): LocalArray {
  if (type === 'Float64Array') throw new FoundDoubles(lowering.quote().slice(1, -1));
  const place = lowering.place.at(lowering.node);
  if (place.array?.length !== length || place.array.type !== type) {
    const cells = lowering.locals.reduce((sum, local) => sum + local.length, length);
    if (cells > LIMITS.localCells) {
      lowering.fail(
        `The local arrays of a kernel hold at most ${LIMITS.localCells} cells in all, and these need ${cells}. ` +
          'Give each iteration its own part of an array from outside.',
      );
    }
    const local = lowering.locals.push({ type: elementTypeOf(type), length }) - 1;
    place.array = { kind: 'local', local, type, length, born: 0 };
  }
  place.array.born = lowering.cells.now();
  return place.array;
}

export function fill(lowering: Lowering, array: LocalArray | LocalObject, term: Term): void {
  const { ir } = lowering;
  if (array.kind === 'object') return array.fields.forEach((_, key) => writeField(lowering, array, key, term));
  const value = toLocalElement(ir, array.type, numberOf(lowering, term));
  const counter = ir.newValue('i32');
  const site = ir.site(boundsFault(lowering));
  const body = ir.nested(() => ir.emit({ kind: 'storeLocal', local: array.local, index: counter, value, site }));
  ir.emit({ kind: 'for', label: ir.newLabel(), counter, from: ir.int(0), to: ir.int(array.length), step: 1, body });
}

/** A length that is a constant, or is worked out from values of the launch. */
export function fixedLength(lowering: Lowering, number: Numeric): number {
  const known = new Map<Value, number | undefined>();
  const atLaunch = (value: Value): number | undefined => {
    if (!known.has(value)) known.set(value, workOut(value));
    return known.get(value);
  };
  const workOut = (value: Value): number | undefined => {
    const definition = lowering.ir.definitionOf(value);
    if (definition?.kind === 'const') return definition.value;
    if (definition?.kind === 'scalar' || definition?.kind === 'length') return lowering.inputs.pin(definition);
    if (definition?.kind !== 'compute' || isLibraryOperator(definition.operator)) return undefined;
    const operands = definition.operands.map(atLaunch);
    return operands.includes(undefined) ? undefined : evaluate(definition.operator, operands as number[]);
  };
  const length = atLaunch(integerOf(lowering.ir, number).low);
  if (length !== undefined) return length >>> 0;
  lowering.fail(
    'The length of a local array must be the same in every iteration: a number, or worked out from `args` and listed values. ' +
      'Make it as long as it can ever need to be.',
  );
}
