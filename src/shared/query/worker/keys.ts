import { describe, Misuse } from './misuse.js';

/** V8 refuses to grow a Map past 2^24 entries. */
const MAP_CAPACITY = 2 ** 23;
/** Keys from 0 up to this are looked up in an array, which is several times quicker than a Map. */
const SMALL_KEYS = 1024;

/** Numbers the keys of groups, joins and sets in the order they first appear. */
export class KeyTable {
  readonly keys: unknown[] = [];
  private readonly small: (number | undefined)[] = [];
  private readonly maps = [new Map<unknown, number>()];

  constructor(private readonly step: string) {}

  find(key: unknown): number | undefined {
    if (isSmall(key)) return this.small[key];
    const { maps } = this;
    let id = maps[0].get(key);
    for (let i = 1; id === undefined && i < maps.length; i++) id = maps[i].get(key);
    return id;
  }

  /** A new key gets the next number. */
  idOf(key: unknown): number {
    return this.find(key) ?? this.insert(key);
  }

  /** Whether the key is new. */
  add(key: unknown): boolean {
    const known = this.keys.length;
    return this.idOf(key) === known;
  }

  private insert(key: unknown): number {
    const id = this.keys.length;
    if (isSmall(key)) {
      this.keys.push(key | 0);
      return (this.small[key] = id);
    }
    checkKey(key, this.step);
    if (this.maps.at(-1)!.size === MAP_CAPACITY) this.maps.push(new Map());
    this.maps.at(-1)!.set(key, id);
    this.keys.push(key);
    return id;
  }
}

function isSmall(key: unknown): key is number {
  return typeof key === 'number' && (key & (SMALL_KEYS - 1)) === key;
}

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
