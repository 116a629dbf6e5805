import type { LoopState } from './loop-state.js';

export type Body = (...parameters: unknown[]) => unknown;

/**
 * Runs iterations `from` to `to`, and returns the next one to run. It returns early when an iteration gives a promise,
 * which it leaves in `loop.pending`. `items[0]` belongs to iteration `first`.
 */
export type Driver = (
  body: Body,
  args: unknown,
  loop: LoopState,
  from: number,
  to: number,
  width: number,
  items: readonly unknown[] | undefined,
  first: number,
) => number;

// Each driver is copied through its source text, so it may use nothing from outside itself.
const DRIVERS = {
  undisturbed: (body, args, loop, from, to) => {
    for (let i = from; i < to; i++) {
      const result = body(i, args) as PromiseLike<unknown> | null;
      if (typeof result !== 'object' || result === null || typeof result.then !== 'function') continue;
      loop.pending = result;
      return i + 1;
    }
    return to;
  },
  range: (body, args, loop, from, to) => {
    const alert = loop.alert;
    for (let i = from; i < to; i++) {
      if (alert[0] !== 0 && i >= loop.signals.limit()) break;
      loop.iteration = i;
      const result = body(i, args, loop) as PromiseLike<unknown> | null;
      if (typeof result !== 'object' || result === null || typeof result.then !== 'function') continue;
      loop.pending = result;
      return i + 1;
    }
    return to;
  },
  grid: (body, args, loop, from, to, width) => {
    const alert = loop.alert;
    let y = Math.floor(from / width);
    for (let i = from, x = from - y * width; i < to; i++, x++) {
      if (x === width) {
        x = 0;
        y++;
      }
      if (alert[0] !== 0 && i >= loop.signals.limit()) break;
      loop.iteration = i;
      const result = body(x, y, args, loop) as PromiseLike<unknown> | null;
      if (typeof result !== 'object' || result === null || typeof result.then !== 'function') continue;
      loop.pending = result;
      return i + 1;
    }
    return to;
  },
  items: (body, args, loop, from, to, _width, items, first) => {
    const alert = loop.alert;
    for (let i = from; i < to; i++) {
      if (alert[0] !== 0 && i >= loop.signals.limit()) break;
      loop.iteration = i;
      const result = body(items![i - first], args, loop) as PromiseLike<unknown> | null;
      if (typeof result !== 'object' || result === null || typeof result.then !== 'function') continue;
      loop.pending = result;
      return i + 1;
    }
    return to;
  },
} satisfies Record<string, Driver>;

export type DriverName = keyof typeof DRIVERS;

const MOST_COPIES = 256;
const copies = new Map<string, Partial<Record<DriverName, Driver>>>();
let serial = 0;
let mayEvaluate = true;

/** A driver that only ever calls this body, so that the engine inlines the body into it as into a plain loop. */
export function driverFor(name: DriverName, body: Body): Driver {
  if (!mayEvaluate) return DRIVERS[name];
  const source = String(body);
  let forBody = copies.get(source);
  if (!forBody) {
    if (copies.size >= MOST_COPIES) copies.delete(copies.keys().next().value!);
    copies.set(source, (forBody = {}));
  }
  return (forBody[name] ??= copyOf(DRIVERS[name]));
}

function copyOf(driver: Driver): Driver {
  try {
    // The serial number keeps the engine from sharing one compiled copy.
    return new Function(`'use strict'; return ${String(driver)} // ${serial++}`)() as Driver;
  } catch {
    // A content security policy forbids eval. The shared driver is slower, and just as right.
    mayEvaluate = false;
    return driver;
  }
}
