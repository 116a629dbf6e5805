import type { Classes } from '../../shared/kernel/travel/parcel.js';
import { decodeResult, encodeResult } from '../../shared/kernel/travel/results.js';
import { isPlainPrimitive } from '../../shared/kernel/travel/tape.js';
import { type Items, itemsAsArray } from '../../shared/schedule/stretch.js';

/** How items and outputs pass between the caller and a routine. `classes` are those of the side that is calling. */
export interface Crossing {
  send(value: unknown, classes: Classes): unknown;
  sendItems(items: Items, classes: Classes): unknown;
  receive(sent: unknown, classes: Classes): unknown;
}

/** Between threads, or between a class and its rebuilt twin. */
export const BY_COPY: Crossing = {
  send: encodeResult,
  sendItems: (items, classes) => encodeResult(itemsAsArray(items), classes),
  receive: decodeResult,
};

/** How many values are looked at in a job that copies nothing. It covers a small input whole, in some microseconds. */
const CHECKED_VALUES = 2048;
/** Of the elements of a list within a list, so that one long row does not use up the check. */
const CHECKED_INNER_ELEMENTS = 64;
const CHECKED_DEPTH = 5;
/** Instances, maps and the like are checked by encoding them, which costs as much as looking at this many values. */
const COST_OF_ENCODING = 64;

/**
 * For one job on the calling thread, where a copy can cost far more than the work. Its first values are still checked,
 * so that what could not reach a worker is refused on a small input too.
 */
export function byReference(): Crossing {
  let budget = CHECKED_VALUES;

  function check(value: unknown, classes: Classes, depth: number, isInList: boolean): void {
    budget--;
    if (isPlainPrimitive(value) || ArrayBuffer.isView(value) || depth === CHECKED_DEPTH) return;
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Array.prototype) {
      const list = value as unknown[];
      const count = isInList ? Math.min(list.length, CHECKED_INNER_ELEMENTS) : list.length;
      for (let i = 0; i < count && budget > 0; i++) check(list[i], classes, depth + 1, true);
    } else if (prototype === Object.prototype) {
      for (const part of Object.values(value as object)) if (budget > 0) check(part, classes, depth + 1, isInList);
    } else {
      budget -= COST_OF_ENCODING;
      encodeResult(value, classes);
    }
  }

  return {
    send(value, classes) {
      if (budget > 0) check(value, classes, 0, false);
      return value;
    },
    sendItems(items, classes) {
      if (budget > 0) check(itemsAsArray(items, budget), classes, 0, false);
      return items;
    },
    receive: (sent) => sent,
  };
}
