import type { ArrayTypeName } from '../kernel/arrays.js';

/** How a radix sort turns the 32 bits of a key into a rank, whose unsigned order is the order asked for. */
export interface KeyOrder {
  /** A float's sign and magnitude first become a signed integer, and a NaN gets the last rank. */
  readonly isFloat: boolean;
  /** The bits to invert. */
  readonly flip: number;
}

const SIGN_BIT = 1 << 31;

export function keyOrder(type: ArrayTypeName, descending: boolean): KeyOrder {
  return { isFloat: type === 'Float32Array', flip: (type === 'Uint32Array' ? 0 : SIGN_BIT) ^ (descending ? -1 : 0) };
}
