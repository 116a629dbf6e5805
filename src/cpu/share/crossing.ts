import type { Classes } from '../../shared/kernel/travel/parcel.js';
import { decodeResult, encodeResult } from '../../shared/kernel/travel/results.js';

/** How items and outputs pass between the caller and a routine. `classes` are those of the side that is calling. */
export interface Crossing {
  send(value: unknown, classes: Classes): unknown;
  receive(sent: unknown, classes: Classes): unknown;
}

/** Between threads, or between a class and its rebuilt twin. */
export const BY_COPY: Crossing = { send: encodeResult, receive: decodeResult };

/** What is checked of a job that copies nothing: the first few values, and the front of the lists in each. */
const CHECKED_VALUES = 8;
const CHECKED_ELEMENTS = 16;
const SAMPLED_DEPTH = 3;

function sampleOf(value: unknown, depth: number): unknown {
  if (depth === 0 || typeof value !== 'object' || value === null) return value;
  if (ArrayBuffer.isView(value)) return undefined;
  const prototype = Object.getPrototypeOf(value);
  if (prototype !== Array.prototype && prototype !== Object.prototype) return value;
  const parts: unknown[] = Array.isArray(value) ? value : Object.values(value);
  return parts.slice(0, CHECKED_ELEMENTS).map((part) => sampleOf(part, depth - 1));
}

/**
 * For one job on the calling thread, where a copy can cost far more than the work. A sample is still encoded, so that
 * what could not reach a worker is refused on a small input too.
 */
export function byReference(): Crossing {
  let checked = 0;
  return {
    send(value, classes) {
      if (checked++ < CHECKED_VALUES) encodeResult(sampleOf(value, SAMPLED_DEPTH), classes);
      return value;
    },
    receive: (sent) => sent,
  };
}
