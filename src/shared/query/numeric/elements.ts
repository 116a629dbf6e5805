import { type ArrayTypeName, bytesPerElement } from '../../kernel/arrays.js';
import type { ValueKind } from '../../kernel/launch.js';
import { Unfit } from './template.js';

/** The arrays that hold elements between kernels. */
export type WordType = 'Int32Array' | 'Uint32Array' | 'Float32Array';
export type NumberKind = Exclude<ValueKind, { kind: 'other' }>;

const I32_MAX = 2 ** 31 - 1;

export function kindOfCells(type: ArrayTypeName): NumberKind {
  if (type === 'Float32Array') return { kind: 'float' };
  const size = 2 ** (8 * bytesPerElement(type));
  const min = type.startsWith('Int') ? -size / 2 : 0;
  return { kind: 'whole', min, max: min + size - 1, mayOverflow: false };
}

export function asNumber(kind: ValueKind, what = 'its elements'): NumberKind {
  if (kind.kind === 'other') throw new Unfit(`${what} are not all numbers`);
  return kind;
}

export function wordTypeOf(kind: NumberKind): WordType {
  if (kind.kind === 'float') return 'Float32Array';
  return kind.min >= 0 && kind.max > I32_MAX ? 'Uint32Array' : 'Int32Array';
}

export function alwaysFits(kind: NumberKind, type: WordType): boolean {
  const cells = kindOfCells(type);
  if (kind.kind === 'float' || cells.kind === 'float') return cells.kind === 'float';
  return !kind.mayOverflow && kind.min >= cells.min && kind.max <= cells.max;
}

/** Code for what an array of this type would make of a number. */
export function converted(value: string, type: WordType): string {
  if (type === 'Float32Array') return `Math.fround(${value})`;
  return `(${value} ${type === 'Int32Array' ? '|' : '>>>'} 0)`;
}

const TOO_LARGE =
  'An integer in this query is outside 32 bits, or is not finite, where it has to be kept exactly. ' +
  "Use Math.fround() to work in floats, sum() for an exact total, or plain functions with precision 'js'.";

/** A statement that faults if an array of this type would change the integer. */
export function guard(value: string, type: WordType): string {
  if (type === 'Float32Array') return '';
  // Wrapping changes a number by 2^32 or more, which shows in floats. As integers the two could not be compared.
  return `if (Math.fround(${value}) !== Math.fround(${converted(value, type)})) throw new RangeError(${JSON.stringify(TOO_LARGE)});`;
}

/** A statement that faults unless the value can be stored exactly in the array type for its kind. */
export function exactGuard(value: string, kind: NumberKind): string {
  return alwaysFits(kind, wordTypeOf(kind)) ? '' : guard(value, wordTypeOf(kind));
}
