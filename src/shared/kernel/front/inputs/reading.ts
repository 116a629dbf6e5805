import { ARRAY_TYPES, ArrayHandle, type ArrayTypeName, arrayTypeOf, type NumberArray } from '../../arrays.js';
import type { ReduceOperator } from '../../arrays.js';
import { type Captures, readCaptures } from '../../captures/captures.js';
import type { Link } from '../../captures/link.js';
import { type Callable, wrappingOf } from '../../captures/wrappers.js';
import type { KernelCall } from '../../launch.js';
import { type ColumnType, columnTypeOf, type Kind, kindOf, tagOf, tagsOf } from './kinds.js';

/** What is expected of one value, and what the launch takes from it. */
export type Expectation =
  /** A number or boolean becomes a scalar. */
  | { readonly is: 'kind'; readonly kind: Kind }
  | { readonly is: 'exactly'; readonly value: unknown }
  | { readonly is: 'keys'; readonly keys: string }
  | { readonly is: 'function'; readonly link: Link; readonly wgsl: string | undefined }
  /** The very value that an earlier probe found. */
  | { readonly is: 'repeat'; readonly slot: number }
  | ({ readonly is: 'array'; readonly array: number; readonly inList: boolean } & ArrayFacts)
  /** The rest apply to columns. This one gathers a property, or without a key the elements, of every value. */
  | { readonly is: 'column'; readonly key: string | undefined; readonly tags: readonly string[] }
  /** Each of these becomes an array. */
  | { readonly is: 'numbers'; readonly type: ColumnType }
  | { readonly is: 'tags'; readonly tags: readonly string[] }
  | { readonly is: 'starts' }
  | { readonly is: 'booleans' };

interface ArrayFacts {
  readonly type: ArrayTypeName;
  readonly reduce: ReduceOperator | undefined;
}

/** One step in reading a call: a property of the value in slot `from`, or without a key that value itself. */
export interface Probe {
  readonly from: number;
  readonly key: string | number | undefined;
  readonly expect: Expectation;
}

/** Slot 0 holds the values of the kernel's list, and slot 1 `args`. Each probe fills the next. */
export const [LIST_SLOT, ARGS_SLOT] = [0, 1];

/**
 * The values of one call. Compiling records a probe for each value that the kernel uses. A later call follows the same
 * probes, and can use the same program if every expectation holds.
 */
export class Reading {
  readonly scalars: number[] = [];
  readonly arrays: NumberArray[] = [];
  /** What later probes look into: an object, the values of a function's list, or a column. */
  readonly slots: unknown[];
  /** The function that was found for a slot. */
  readonly functions: unknown[] = [];

  constructor(
    captures: Captures,
    readonly call: KernelCall,
  ) {
    this.slots = [captures.values, call.args];
  }

  valueAt(from: number, key: Probe['key']): unknown {
    return key === undefined ? this.slots[from] : (this.slots[from] as Record<string | number, unknown>)[key];
  }

  follow(probes: readonly Probe[]): boolean {
    for (let at = 0; at < probes.length; at++) {
      const { from, key, expect } = probes[at];
      if (!this.take(expect, this.valueAt(from, key))) return false;
    }
    return true;
  }

  take(expect: Expectation, value: unknown): boolean {
    this.slots.push(value);
    switch (expect.is) {
      case 'kind':
        return kindOf(value) === expect.kind && this.takeScalar(expect.kind, value as number);
      case 'array':
        return kindOf(value) === 'array' && this.takeArray(expect, value as NumberArray);
      case 'function':
        return this.takeFunction(expect, value);
      case 'repeat':
        return value === this.functions[expect.slot];
      case 'exactly':
        return Object.is(value, expect.value);
      case 'keys':
        return JSON.stringify(Object.keys(value as object)) === expect.keys;
      default:
        return this.takeColumn(expect, value as unknown[]);
    }
  }

  /** The position of the array that is the same memory as this one, or the next free position. */
  positionOf(array: NumberArray): number {
    const reduce = this.call.reduce;
    const position = this.arrays.findIndex(
      (other) => isSameArray(array, other) && reduce?.get(array) === reduce?.get(other),
    );
    return position < 0 ? this.arrays.length : position;
  }

  private takeScalar(kind: Kind, value: number): true {
    if (kind === 'i32' || kind === 'u32' || kind === 'boolean' || kind === 'large') this.scalars.push(value | 0);
    if (kind === 'f32' || kind === 'large') this.scalars.push(Math.fround(value));
    return true;
  }

  private takeArray(expect: Expectation & { is: 'array' }, array: NumberArray): boolean {
    if (arrayTypeOf(array) !== expect.type || this.call.reduce?.get(array) !== expect.reduce) return false;
    if (this.positionOf(array) !== expect.array || (expect.inList && array instanceof ArrayHandle)) return false;
    if (expect.array === this.arrays.length) this.arrays.push(array);
    return true;
  }

  private takeFunction({ link, wgsl }: Expectation & { is: 'function' }, value: unknown): boolean {
    if (typeof value !== 'function' || wgslOf(value) !== wgsl) return false;
    const captures = tryCaptures(value as Callable);
    this.functions[this.slots.length - 1] = value;
    this.slots[this.slots.length - 1] = captures?.values;
    return captures?.link === link;
  }

  private takeColumn(expect: Expectation, values: unknown[]): boolean {
    if (expect.is === 'column') {
      const column = (this.slots[this.slots.length - 1] = gather(values, expect.key));
      const tags = tagsOf(column, expect.tags.length);
      return tags.length === expect.tags.length && tags.every((tag, at) => tag === expect.tags[at]);
    }
    if (expect.is === 'starts') {
      const starts = new Int32Array(values.length + 1);
      values.forEach((value, at) => (starts[at + 1] = starts[at] + (Array.isArray(value) ? value.length : 0)));
      this.arrays.push(starts);
      return true;
    }
    const cells = new ARRAY_TYPES[expect.is === 'numbers' ? expect.type : 'Int32Array'](values.length);
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      if (expect.is === 'tags') cells[at] = expect.tags.indexOf(tagOf(value));
      else if (typeof value === 'number' || typeof value === 'boolean') cells[at] = Number(value);
    }
    this.arrays.push(cells);
    return expect.is !== 'numbers' || columnTypeOf(values) === expect.type;
  }
}

/** The key of the column of a plain array's own elements, from which every other column is gathered. */
export const OWN_ELEMENTS = '\0elements';

export function gather(values: unknown[], key: string | undefined): unknown[] {
  if (key === OWN_ELEMENTS) return values;
  if (key === undefined) return values.flatMap((value) => (Array.isArray(value) ? Array.from(value) : []));
  return Array.from(values, (value) =>
    kindOf(value) === 'object' ? (value as Record<string, unknown>)[key] : undefined,
  );
}

export function wgslOf(fn: unknown): string | undefined {
  const wrapping = wrappingOf(fn);
  return wrapping?.kind === 'wgsl' ? wrapping.source : undefined;
}

/** A function that cannot be read matches no program. Compiling then reports why. */
function tryCaptures(fn: Callable): Captures | undefined {
  try {
    return readCaptures(fn, 'kernel');
  } catch {
    return undefined;
  }
}

function isSameArray(a: NumberArray, b: NumberArray): boolean {
  if (a === b) return true;
  if (a instanceof ArrayHandle || b instanceof ArrayHandle || a.length !== b.length) return false;
  return a.buffer === b.buffer && a.byteOffset === b.byteOffset && arrayTypeOf(a) === arrayTypeOf(b);
}
