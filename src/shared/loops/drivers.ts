import type { LoopState } from './loop-state.js';

export type Body = (...parameters: unknown[]) => unknown;

/**
 * Runs iterations `from` to `to`, and returns the next one to run. It returns early when an iteration gives a promise,
 * which it leaves in `loop.pending`, and after each iteration while `loop.alert` is raised. `items[0]` belongs to iteration `first`.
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

// A call to anything but the body would slow a cheap loop by half, so a driver only returns to its caller.
// Each is copied through its source text, so it may use nothing from outside itself.
export const DRIVERS = {
  undisturbed: (body, args, loop, from, to) => {
    for (let i = from; i < to; i++) {
      const result = body(i, args) as PromiseLike<unknown> | null;
      if (typeof result !== 'object' || result === null || typeof result.then !== 'function') continue;
      loop.pending = result;
      return i + 1;
    }
    return to;
  },
  // Copies of a short body side by side share their loads of `args`, and the engine's checks on those.
  unrolled: (body, args, loop, from, to) => {
    for (let i = from; i < to;) {
      let result = body(i++, args);
      if (result === undefined && to - i >= 3) {
        result = body(i++, args);
        if (result === undefined) result = body(i++, args);
        if (result === undefined) result = body(i++, args);
      }
      if (typeof result !== 'object' || result === null || typeof (result as PromiseLike<unknown>).then !== 'function')
        continue;
      loop.pending = result as PromiseLike<unknown>;
      return i;
    }
    return to;
  },
  range: (body, args, loop, from, to) => {
    const alert = loop.alert;
    for (let i = from; i < to; i++) {
      if (alert[0] !== 0 && i !== from) return i;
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
      if (alert[0] !== 0 && i !== from) return i;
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
      if (alert[0] !== 0 && i !== from) return i;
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
