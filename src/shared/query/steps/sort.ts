import { type Builder, type Flow, withKey } from '../builder.js';
import type { SortLevel } from '../plan.js';
import { pickFrom } from '../run/input.js';
import { Gatherer, type Rows, streamRows } from '../run/rows.js';
import type { Scope } from '../run/scope.js';
import { type Comparable, comparable } from '../worker/keys.js';
import { comparerOf, holdsStrings, type KeyColumn, lengthOf } from '../worker/sort-routine.js';

// A sample sort. One pass computes the keys; the calling thread deals positions into buckets of neighbouring keys;
// workers sort the buckets, seeing only keys. Buckets leave in order, so `sortBy(…).take(10)` sorts few of them.

/** About what sorts within a core's cache. */
const BUCKET_SIZE = 2 ** 14;
const MOST_BUCKETS = 64;
const SAMPLES_PER_BUCKET = 32;
/** How many keys are dealt between looks at the clock. */
const DEALT_AT_ONCE = 2 ** 15;

export function sort(builder: Builder, flow: Flow, levels: readonly SortLevel[], step: string): Rows {
  const keyed = levels.reduce((before, { key }) => withKey(before, key, step), flow);
  const outputs = builder.sink(keyed, { kind: 'collect', step });
  const sorter = builder.helper([], { kind: 'collect', step }, 'query.sort');
  builder.place([step], 'a stable sample sort of the keys, a bucket at a time on the calling thread or the workers');

  return streamRows(async function* (scope) {
    const [gathered, ...gatheredKeys] = [step, ...levels].map(() => new Gatherer());
    for await (const { values, keys } of outputs(scope)) {
      gathered.add(values);
      keys.forEach((column, level) => gatheredKeys[level].add(column));
    }
    const elements = gathered.join();
    if (elements.length === 0) return;
    const columns = levels.map(({ descending }, level) => columnOf(gatheredKeys[level].join(), descending, step));
    const buckets = await deal(columns[0], scope);
    const work = streamRows(async function* () {
      for (const bucket of buckets) yield [columns.map((column) => partOf(column, bucket))];
    }, buckets.length);
    let done = 0;
    for await (const orders of sorter.chunks(work, scope)) {
      for (const order of orders as Uint32Array[]) yield pickFrom(elements, 0, composed(buckets[done++], order));
    }
  });
}

function columnOf(keys: unknown[], descending: boolean, step: string): KeyColumn {
  const numbers = new Float64Array(keys.length);
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i] instanceof Date ? (keys[i] as Date).getTime() : keys[i];
    if (typeof key !== 'number') return { keys: comparables(keys, step), descending };
    // Both turn -0 into 0, which it ties with.
    numbers[i] = descending ? 0 - key : key + 0;
  }
  return numbers;
}

function comparables(keys: readonly unknown[], step: string): Comparable[] {
  const first = comparable(keys[0], undefined, step);
  return keys.map((key) => comparable(key, first, step));
}

function partOf(column: KeyColumn, positions: Uint32Array): KeyColumn {
  if (!(column instanceof Float64Array))
    return { ...column, keys: pickFrom(column.keys, 0, positions) as Comparable[] };
  const part = new Float64Array(positions.length);
  for (let i = 0; i < positions.length; i++) part[i] = column[positions[i]];
  return part;
}

function composed(positions: Uint32Array, order: Uint32Array): Uint32Array {
  for (let i = 0; i < order.length; i++) order[i] = positions[order[i]];
  return order;
}

/** The positions in each bucket, ascending. Equal keys share a bucket, which keeps the sort stable. */
async function deal(column: KeyColumn, scope: Scope): Promise<Uint32Array[]> {
  const length = lengthOf(column);
  const count = Math.min(MOST_BUCKETS, 2 ** Math.max(0, Math.floor(Math.log2(length / BUCKET_SIZE))));
  const bucketOf = count > 1 ? bucketFinder(column, count) : () => 0;
  const homes = new Uint8Array(length);
  const sizes = new Uint32Array(count);
  const findHomes = (from: number, to: number) => {
    for (let i = from; i < to; i++) sizes[(homes[i] = bucketOf(i))]++;
  };
  for (let from = 0; from < length; from += DEALT_AT_ONCE) {
    await scope.pause();
    findHomes(from, Math.min(length, from + DEALT_AT_ONCE));
  }
  return fillBuckets(homes, sizes).filter((bucket) => bucket.length > 0);
}

function fillBuckets(homes: Uint8Array, sizes: Uint32Array): Uint32Array[] {
  const buckets = Array.from(sizes, (size) => new Uint32Array(size));
  for (let i = homes.length - 1; i >= 0; i--) buckets[homes[i]][--sizes[homes[i]]] = i;
  return buckets;
}

/** A binary search among evenly spaced keys of a sorted sample. `count` is a power of two. */
function bucketFinder(column: KeyColumn, count: number): (position: number) => number {
  const order = comparerOf(column);
  // Steps of the golden ratio fall in with no period of the data.
  const sample = Array.from({ length: count * SAMPLES_PER_BUCKET }, (_, i) =>
    Math.floor((((i * (Math.sqrt(5) - 1)) / 2) % 1) * lengthOf(column)),
  ).sort(order);
  const firsts = Uint32Array.from({ length: count }, (_, bucket) => sample[bucket * SAMPLES_PER_BUCKET]);
  if (column instanceof Float64Array)
    return numberFinder(
      column,
      Float64Array.from(firsts, (first) => column[first]),
    );
  if (holdsStrings(column)) return stringFinder(column.keys, column.descending, firsts);
  return (position) => {
    let bucket = 0;
    for (let half = count >> 1; half > 0; half >>= 1) if (order(position, firsts[bucket + half]) >= 0) bucket += half;
    return bucket;
  };
}

/** The same search with one comparison a step, since strings have no NaN. */
function stringFinder(keys: readonly string[], descending: boolean, firsts: Uint32Array): (position: number) => number {
  const firstKeys = Array.from(firsts, (first) => keys[first]);
  return (position) => {
    const key = keys[position];
    let bucket = 0;
    for (let half = firstKeys.length >> 1; half > 0; half >>= 1) {
      if (descending ? key <= firstKeys[bucket + half] : key >= firstKeys[bucket + half]) bucket += half;
    }
    return bucket;
  };
}

/** The same search with no branch on the data, which the processor could only guess. */
function numberFinder(keys: Float64Array, firsts: Float64Array): (position: number) => number {
  return (position) => {
    const key = keys[position];
    if (key !== key) return firsts.length - 1;
    let bucket = 0;
    for (let half = firsts.length >> 1; half > 0; half >>= 1) bucket += half & -Number(key >= firsts[bucket + half]);
    return bucket;
  };
}
