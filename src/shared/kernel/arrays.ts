export type TypedArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array;

export const ARRAY_TYPES = {
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
} as const;

export type ArrayTypeName = keyof typeof ARRAY_TYPES;

/** Stands for an array whose contents live elsewhere. Wherever a function receives one, it sees a typed array. */
export abstract class ArrayHandle {
  abstract readonly type: ArrayTypeName;
  abstract readonly length: number;
}

export type NumberArray = TypedArray | ArrayHandle;

// Unlike `instanceof`, this getter sees through subclasses such as Buffer, and across realms.
const builtInName = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(Int8Array.prototype), Symbol.toStringTag)!
  .get as (this: unknown) => string | undefined;

export function isTypedArray(value: unknown): value is TypedArray {
  const name = builtInName.call(value);
  return name !== undefined && name in ARRAY_TYPES;
}

export function arrayTypeOf(array: NumberArray): ArrayTypeName {
  return array instanceof ArrayHandle ? array.type : (builtInName.call(array) as ArrayTypeName);
}

export function bytesPerElement(type: ArrayTypeName): number {
  return ARRAY_TYPES[type].BYTES_PER_ELEMENT;
}

export function viewOf(type: ArrayTypeName, buffer: ArrayBufferLike, byteOffset: number, length: number): TypedArray {
  const Type = ARRAY_TYPES[type] as new (buffer: ArrayBufferLike, byteOffset: number, length: number) => TypedArray;
  return new Type(buffer, byteOffset, length);
}

export type ReduceOperator = 'sum' | 'min' | 'max';

/** A half-open range of integers. */
export interface Span {
  readonly from: number;
  readonly to: number;
}
