import type { AnyNode, Function as FunctionNode } from 'acorn';
import type { ArrayTypeName, ReduceOperator } from '../arrays.js';
import type { Value } from '../ir/program.js';
import type { Cell } from './flow/cells.js';
import type { Frame, Place } from './frame.js';
import type { Column } from './inputs/columns.js';
import type { Input, InputFunction } from './inputs/inputs.js';
import type { Lowering } from './lowering.js';
import type { Float, Numeric, Whole } from './numbers/whole.js';

/** What the compiler knows of a JavaScript value: its kind, and the IR values that hold its parts. */
export type Term = Single | Union;
export type Single = Whole | Float | Bool | LocalObject | Row | Fixed | Update | Unusable;
/** A value that is entirely known when compiling. Each has one term, so they are compared by identity. */
export type Fixed = Literal | MemoryArray | LocalArray | InputData | LocalFunction | Helper | BuiltIn;

export interface Bool {
  readonly kind: 'boolean';
  readonly value: Value;
}

export interface Literal {
  readonly kind: 'literal';
  readonly value: undefined | null | string;
}

/** An object or plain array that the kernel made. Its fields are variables. */
export interface LocalObject {
  readonly kind: 'object';
  readonly fields: Map<string, Cell>;
  /** Set for an array. */
  length: number | undefined;
  /** When it was made, on the clock of `Cells`. */
  born: number;
  /** Set if it is a copy, made where paths meet, that stands for whichever object of these places arrived. */
  readonly copyOf?: ReadonlySet<Place>;
  readonly place?: Place;
  /** Set for a copy that an index picked, which can therefore be told from the others at run time. */
  picked?: { readonly index: Value; readonly from: readonly LocalObject[] };
}

/** One of the caller's typed or device arrays. */
export interface MemoryArray {
  readonly kind: 'memory';
  readonly array: number;
  readonly type: ArrayTypeName;
  readonly reduce: ReduceOperator | undefined;
  readonly length: Whole;
  readonly input: Input;
}

/** A typed array that the kernel made. */
export interface LocalArray {
  readonly kind: 'local';
  readonly local: number;
  readonly type: ArrayTypeName;
  readonly length: number;
  born: number;
}

/** One of the caller's objects or plain arrays. */
export interface InputData {
  readonly kind: 'data';
  readonly input: Input;
  readonly isArray: boolean;
}

/** An object or array inside one of the caller's plain arrays, chosen at run time. */
export interface Row {
  readonly kind: 'row';
  readonly column: Column;
  readonly isArray: boolean;
  readonly index: Value;
}

export interface LocalFunction {
  readonly kind: 'function';
  readonly node: FunctionNode & AnyNode;
  readonly frame: Frame;
  readonly born: number;
}

export interface Helper {
  readonly kind: 'helper';
  readonly fn: InputFunction;
}

/** `Math`, `Math.sin`, the `loop` parameter, or a bundler's module object. */
export interface BuiltIn {
  readonly kind: 'built-in';
  readonly name: string;
  readonly member?: (lowering: Lowering, key: string) => Term | undefined;
  readonly call?: (lowering: Lowering, parameters: Term[], receiver: Term) => Term;
  readonly construct?: (lowering: Lowering, parameters: Term[]) => Term;
}

/** A cell of a `reduce` array, combined with `operand`. All that can be done with it is to store it back. */
export interface Update {
  readonly kind: 'update';
  readonly target: MemoryArray;
  readonly index: Value;
  readonly operand: Numeric | undefined;
  /** How many updates of the array had been emitted when the cell was read. */
  readonly version: number;
}

/** A value that is an error to use, and harmless to ignore. */
export interface Unusable {
  readonly kind: 'unusable';
  readonly reason: string;
}

/** One of several kinds of value, such as an object or null. Exactly one `when` holds. */
export interface Union {
  readonly kind: 'union';
  readonly options: readonly Option[];
}

export interface Option {
  readonly when: Value;
  readonly term: Single;
}

export const UNDEFINED: Literal = { kind: 'literal', value: undefined };
export const NULL: Literal = { kind: 'literal', value: null };

export function bool(value: Value): Bool {
  return { kind: 'boolean', value };
}

export function unusable(reason: string): Unusable {
  return { kind: 'unusable', reason };
}

export function isNumeric(term: Term): term is Numeric {
  return term.kind === 'whole' || term.kind === 'float';
}

export function isNullish(term: Term): boolean {
  return term === UNDEFINED || term === NULL;
}

export function isArrayLike(term: Single): boolean {
  if (term.kind === 'object') return term.length !== undefined;
  return term.kind === 'data' || term.kind === 'row' ? term.isArray : term.kind === 'memory' || term.kind === 'local';
}

export function typeOf(term: Single): string {
  if (isNumeric(term)) return 'number';
  if (term.kind === 'boolean') return 'boolean';
  if (term.kind === 'literal') return typeof term.value;
  if (term.kind === 'built-in') return term.call || term.construct ? 'function' : 'object';
  return term.kind === 'function' || term.kind === 'helper' ? 'function' : 'object';
}

/** For messages: "an array", "null". */
export function describe(term: Single): string {
  if (isNullish(term)) return String((term as Literal).value);
  if (isArrayLike(term)) return 'an array';
  return typeOf(term) === 'object' ? 'an object' : `a ${typeOf(term)}`;
}
