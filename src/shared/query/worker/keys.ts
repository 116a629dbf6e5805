import { describe, Misuse } from './misuse.js';

export function isKey(value: unknown): boolean {
  return value === null || (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol');
}

export function checkKey(key: unknown, step: string): unknown {
  if (isKey(key)) return key;
  throw new Misuse(
    `The keys of ${step}() must be primitives, but one is ${describe(key)}. Use a string or a number, such as an id.`,
  );
}

/** A sort key as `<` can compare it. */
export type Comparable = number | string | bigint;

/** Checks that `key` is a sort key, and can be compared with `peer`. */
export function comparable(key: unknown, peer: Comparable | undefined, step: string): Comparable {
  const value = key instanceof Date ? key.getTime() : key;
  if (typeof value !== 'number' && typeof value !== 'string' && typeof value !== 'bigint') {
    throw new Misuse(`${step}() compares numbers, strings, bigints or dates, but met ${describe(key)}.`);
  }
  if (peer !== undefined && (typeof peer === 'string') !== (typeof value === 'string')) {
    throw new Misuse(`${step}() met both strings and numbers, which have no order. Convert the keys to one type.`);
  }
  return value;
}

/** Ascending, with NaN last. */
export function compare(a: Comparable, b: Comparable): number {
  if (a < b) return -1;
  return a > b ? 1 : Number(a !== a) - Number(b !== b);
}

/** Finds the first smallest or largest key. As in `Math.min` and `Math.max`, NaN beats all, and -0 is below 0. */
export class Extreme {
  best: Comparable | undefined;

  constructor(
    private readonly largest: boolean,
    private readonly step: string,
  ) {}

  /** Whether the key is the new best. */
  offer(candidate: unknown): boolean {
    const { best } = this;
    const key = typeof candidate === 'number' && typeof best === 'number' ? candidate : this.check(candidate);
    if (best !== undefined && !this.beats(key, best)) return false;
    this.best = key;
    return true;
  }

  private check(candidate: unknown): Comparable {
    return comparable(candidate, this.best, this.step);
  }

  private beats(key: Comparable, best: Comparable): boolean {
    if (this.largest ? key < best : key > best) return false;
    if (this.largest ? key > best : key < best) return true;
    if (key !== key) return best === best;
    return Object.is(key, this.largest ? 0 : -0) && Object.is(best, this.largest ? -0 : 0);
  }
}
