import type { ErrorHeader } from '../../errors/transport.js';
import type { NoiseKind } from '../captures/noise.js';

/**
 * A graph of objects as one flat list, which clones quickly and is written and read without recursion.
 *
 * Each object is an entry: its head, the number of cells that follow, and those cells. Entry 0 holds the root value.
 * A cell is a primitive, or `null` followed by the number of an entry, `NULL` or `HOLE`. So `{ a: 1, b: [null] }` is
 *
 *     ARRAY 2 null 1    { keys: ['a', 'b'] } 3 1 null 2    ARRAY 2 null NULL
 */
export type Tape = unknown[];

export const NULL = -1;
export const HOLE = -2;
export const NO_CLASS = -1;

/**
 * Cells: the position of its class if `classed`, the value of each key, then the items of a collection. A
 * `view`, of a subclass of a typed array, has one item: the array as the built-in class.
 */
export interface DataHead {
  readonly kind: 'object' | 'dictionary' | 'array' | 'map' | 'set' | 'error' | 'view';
  readonly keys: readonly string[];
  readonly classed?: boolean;
  readonly error?: ErrorHeader;
  /** The keys that are not enumerable. */
  readonly hidden?: readonly string[];
}

/** A function without its values. */
export interface Code {
  readonly expression: string;
  /** Which its source may not show, and which a stack trace does. */
  readonly name: string;
  /** What each capture is called. A bundled import is a property of its module, and so has several names. */
  readonly captures: readonly (readonly string[])[];
  readonly noise: readonly (readonly [name: string, kind: NoiseKind])[];
  readonly isClass: boolean;
  /** Whether the source shows a way for it to run on after its work has ended, as an async call that nobody awaits. */
  readonly mayLinger: boolean;
}

/** Cells: the captures, the statics, the members, the parent constructor if it `inherits`, then unmentioned classes. */
export interface FunctionHead {
  readonly kind: 'function';
  readonly code: Code;
  /**
   * The properties of the function, and of its prototype, that its source does not show. Each has four cells: its
   * value, its getter, its setter and whether it is enumerable.
   */
  readonly statics?: readonly string[];
  readonly members?: readonly string[];
  readonly inherits?: boolean;
}

export interface ModuleHead {
  readonly kind: 'module';
  readonly url: string;
  readonly exportName: string;
}

/**
 * Each has one cell. `value`: an object that a structured clone keeps whole. `lent`: a position among the lent arrays.
 * `known`: a position among the classes that both sides have. `builtIn`: the name of something every thread has.
 */
export interface LeafHead {
  readonly kind: 'value' | 'lent' | 'known' | 'builtIn';
  /** A clone turns Node's Buffer into a Uint8Array. */
  readonly isBuffer?: boolean;
}

export type Head = DataHead | FunctionHead | ModuleHead | LeafHead;

export const ARRAY: DataHead = { kind: 'array', keys: [] };

/** Whether a structured clone takes the value as it is. */
export function isPlainPrimitive(value: unknown): boolean {
  return value === null || (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol');
}

export function holdsOnlyPrimitives(array: readonly unknown[]): boolean {
  for (let index = 0; index < array.length; index++) if (!isPlainPrimitive(array[index])) return false;
  return true;
}
