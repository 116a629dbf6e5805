import type { Cancellation } from '../task/control.js';
import type { ResidentArray } from './resident-array.js';

export interface PrimitiveCall {
  /** Looked at between passes. */
  readonly cancellation: Cancellation;
  /** Makes the array for the result, of the same type as `values`. */
  create(length: number): ResidentArray;
}

/**
 * Work on whole arrays that no loop can express. The arrays of one call have 32-bit cells and the same length, which is
 * not 0. They are only read. A call rejects with the reason of a cancel, or with a `DeviceLostError`.
 */
export interface Primitives {
  /** Why arrays of this length are too much, as a clause for the user, or undefined if they are not. */
  refusal(length: number): string | undefined;
  /** The values whose flag is 1, in order. Every other flag is 0. */
  compact(values: ResidentArray, flags: ResidentArray, call: PrimitiveCall): Promise<ResidentArray>;
  /** The values in the order of their keys. It is stable, −0 ties with 0, and NaN is last in either direction. */
  sort(values: ResidentArray, keys: ResidentArray, descending: boolean, call: PrimitiveCall): Promise<ResidentArray>;
}
