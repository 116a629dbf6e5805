import { checkKey } from './keys.js';

/** V8 refuses to grow a Map past 2^24 entries. */
const MAP_CAPACITY = 2 ** 23;
/** The array for small integers may have this many cells, and so many more for each key. */
const DENSE = { cells: 1024, perKey: 8 };
const NO_CELLS = new Int32Array(0);

/** Numbers the keys of groups, joins and sets in the order they first appear. */
export class KeyTable {
  readonly keys: unknown[] = [];
  /** 1 + the id of each integer key below its length, or 0. It is several times quicker and smaller than a Map. */
  private dense = NO_CELLS;
  private readonly maps = [new Map<unknown, number>()];

  constructor(protected readonly step: string) {}

  find(key: unknown): number | undefined {
    const { dense } = this;
    if (isBelow(key, dense.length)) return dense[key | 0] === 0 ? undefined : dense[key | 0] - 1;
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
    if (isBelow(key, Math.max(this.dense.length, DENSE.cells + DENSE.perKey * id))) {
      if (key >= this.dense.length) this.growPast(key);
      this.dense[key | 0] = this.keys.push(key | 0);
      return id;
    }
    checkKey(key, this.step);
    if (this.maps.at(-1)!.size === MAP_CAPACITY) this.maps.push(new Map());
    this.maps.at(-1)!.set(key, id);
    this.keys.push(key);
    return id;
  }

  /** Takes over the keys that went to a Map while the array was shorter. */
  private growPast(largest: number): void {
    const dense = (this.dense = new Int32Array(2 ** (32 - Math.clz32(largest))));
    this.keys.forEach((key, id) => isBelow(key, dense.length) && (dense[key] = id + 1));
  }
}

function isBelow(key: unknown, bound: number): key is number {
  return typeof key === 'number' && (key & 0x3fffffff) === key && key < bound;
}

/** A chunk's keys seldom repeat if this many come with so few repeats among them. */
const SAMPLE = { keys: 1024, repeats: 64 };
/** Past this many keys a chunk looks them up again, so that a long one stays small. */
const MOST_UNSEEN = 2 ** 16;

/**
 * The keys of one chunk, which the calling thread will look up once more. Where they seldom repeat, hashing them here as
 * well would only double the work, so they are listed unseen, and a key may then have several numbers.
 */
export class ChunkKeys extends KeyTable {
  private lookups = 0;

  override idOf(key: unknown): number {
    const { keys } = this;
    const skips = keys.length >= SAMPLE.keys && this.lookups < SAMPLE.keys + SAMPLE.repeats;
    if (skips && keys.length < MOST_UNSEEN) return keys.push(checkKey(key, this.step)) - 1;
    this.lookups++;
    return super.idOf(key);
  }
}
