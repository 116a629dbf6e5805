import { ArrayHandle, isTypedArray } from '../../arrays.js';
import { I32_MAX, isWholeNumber, U32_MAX } from '../numbers/whole.js';

export type ScalarKind = 'i32' | 'u32' | 'large' | 'f32' | 'boolean';
/** `literal` is undefined, null or a string. `list` is a plain array. */
export type Kind = ScalarKind | 'literal' | 'array' | 'list' | 'object' | 'function' | 'other';

/** All that a compiled program assumes of one of the caller's values. */
export function kindOf(value: unknown): Kind {
  switch (typeof value) {
    case 'number':
      if ((value | 0) === value) return 'i32';
      return !isWholeNumber(value) ? 'f32' : value > I32_MAX && value <= U32_MAX ? 'u32' : 'large';
    case 'boolean':
      return 'boolean';
    case 'function':
      return 'function';
    case 'undefined':
    case 'string':
      return 'literal';
    case 'object':
      if (value === null) return 'literal';
      if (ArrayBuffer.isView(value)) return isTypedArray(value) ? 'array' : 'other';
      return value instanceof ArrayHandle ? 'array' : Array.isArray(value) ? 'list' : 'object';
    default:
      return 'other';
  }
}

/** In a column, all numbers have one kind, and each string, null and undefined is a kind of its own. */
export function tagOf(value: unknown): string {
  if (typeof value === 'number') return 'number';
  if (typeof value === 'string') return `"${value}`;
  return value === null || value === undefined ? String(value) : kindOf(value);
}

export type ColumnType = 'Int32Array' | 'Uint32Array' | 'Float32Array';

/** The narrowest array that holds the numbers among these values. */
export function columnTypeOf(values: readonly unknown[]): ColumnType {
  let [signed, unsigned] = [true, true];
  for (const value of values) {
    if (typeof value !== 'number') continue;
    signed &&= (value | 0) === value;
    unsigned &&= value >>> 0 === value;
    if (!signed && !unsigned) return 'Float32Array';
  }
  return signed ? 'Int32Array' : 'Uint32Array';
}

/** Sorted, and cut short at one more than `most`. */
export function tagsOf(values: readonly unknown[], most: number): string[] {
  const tags = new Set<string>();
  let last: string | undefined;
  for (let at = 0; at < values.length && tags.size <= most; at++) {
    const tag = tagOf(values[at]);
    if (tag !== last) tags.add((last = tag));
  }
  return [...tags].sort();
}
