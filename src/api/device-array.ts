import { allocateHost } from '../cpu/memory/heap.js';
import type { TypedArray } from '../shared/kernel/arrays.js';
import { type DeviceArray, makeDeviceArray } from '../shared/loops/device-array.js';

/** Copies a typed array into memory that moves only when a device needs it. */
export function deviceArray<T extends TypedArray>(data: T): DeviceArray<T>;
/** A device array of zeros. */
export function deviceArray<T extends TypedArray>(Type: new (length: number) => T, length: number): DeviceArray<T>;
export function deviceArray(source: unknown, length?: number): DeviceArray {
  return makeDeviceArray(source, length, allocateHost);
}
