import type { TypedArray } from '../kernel/arrays.js';
import type { DeviceArray } from '../loops/device-array.js';
import type { Task } from '../task/task.js';
import type { Aggregator, Group, Key, QueryOptions, SortKey } from './types.js';

/** The other side of a `concat`, `zip`, join or set step: a query, or any iterable. */
export type QuerySource<T> = Iterable<T> | AsyncIterable<T>;

export type TypedArrayType<A extends TypedArray> = { new (length: number): A; readonly BYTES_PER_ELEMENT: number } & {
  of(...items: number[]): A;
};

/**
 * A lazy, immutable, ordered sequence. Steps return a new query, and nothing runs until an end is called or the query
 * is iterated. Functions travel to workers, so they list outer variables with `closure` or `kernel`.
 */
export interface Query<out T> extends AsyncIterable<T> {
  /** A promise that `fn` returns is awaited. */
  map<U>(fn: (element: T, index: number) => U): Query<Awaited<U>>;
  filter<S extends T>(predicate: (element: T, index: number) => element is S): Query<S>;
  filter(predicate: (element: T, index: number) => unknown): Query<T>;
  flatMap<U>(fn: (element: T) => Iterable<U>): Query<U>;
  /** A negative count acts as 0. */
  take(count: number): Query<T>;
  drop(count: number): Query<T>;
  takeWhile<S extends T>(predicate: (element: T) => element is S): Query<S>;
  takeWhile(predicate: (element: T) => unknown): Query<T>;
  dropWhile(predicate: (element: T) => unknown): Query<T>;
  /** Keeps the first element with each key. Without `key`, the elements must be primitives. */
  distinct(key?: (element: T) => Key): Query<T>;
  reverse(): Query<T>;
  concat<U = T>(other: QuerySource<U>): Query<T | U>;
  concat(other: DeviceArray): Query<T | number>;
  /** As long as the shorter side. */
  zip<R>(other: DeviceArray, fn: (element: T, otherElement: number) => R): Query<R>;
  zip<U, R>(other: QuerySource<U>, fn: (element: T, otherElement: U) => R): Query<R>;
  /** Like `intersect` and `except`, it gives each element once, in the order of first appearance. */
  union(other: QuerySource<T>): Query<T>;
  union(this: Query<number>, other: DeviceArray): Query<number>;
  intersect(other: QuerySource<T>): Query<T>;
  intersect(this: Query<number>, other: DeviceArray): Query<number>;
  except(other: QuerySource<T>): Query<T>;
  except(this: Query<number>, other: DeviceArray): Query<number>;
  /** Stable. NaN and invalid dates come last, in either direction. */
  sortBy(key: (element: T) => SortKey): SortedQuery<T>;
  sortByDescending(key: (element: T) => SortKey): SortedQuery<T>;
  /** The running results of an associative `fn`, starting with the first element. */
  scan(fn: (left: T, right: T) => T): Query<T>;
  /** Arrays of `size` neighbours. The last may be shorter. */
  batch(size: number): Query<T[]>;
  /** Groups come in the order of their first elements. */
  groupBy<K extends Key>(key: (element: T) => K): Query<Group<K, T>>;
  /** Like `groupBy` and then `aggregate` of each group, without holding the elements. */
  aggregateBy<K extends Key, A, R = A>(
    key: (element: T) => K,
    aggregator: Aggregator<T, A, R>,
  ): Query<{ key: K; value: R }>;
  /** Calls `fn` for each pair with equal keys. */
  join<K extends Key, R>(
    other: DeviceArray,
    key: (element: T) => K,
    otherKey: (otherElement: number) => K,
    fn: (element: T, match: number) => R,
  ): Query<R>;
  join<U, K extends Key, R>(
    other: QuerySource<U>,
    key: (element: T) => K,
    otherKey: (otherElement: U) => K,
    fn: (element: T, match: U) => R,
  ): Query<R>;
  /** Calls `fn` once for each element, with all of its matches. */
  groupJoin<K extends Key, R>(
    other: DeviceArray,
    key: (element: T) => K,
    otherKey: (otherElement: number) => K,
    fn: (element: T, matches: number[]) => R,
  ): Query<R>;
  groupJoin<U, K extends Key, R>(
    other: QuerySource<U>,
    key: (element: T) => K,
    otherKey: (otherElement: U) => K,
    fn: (element: T, matches: U[]) => R,
  ): Query<R>;

  /** Options for the whole query, wherever in the chain this stands. */
  with(options: QueryOptions): this;
  /** Lets the steps from here on take elements as they are ready. */
  unordered(): Query<T>;
  ordered(): Query<T>;
  /** Applies a custom operator: `query.pipe(operator)` is `operator(query)`. */
  pipe<R>(operator: (query: this) => R): R;
  /** Which steps run together, where, and why. Runs nothing. */
  explain(): string;

  toArray(): Task<T[]>;
  toTypedArray<A extends TypedArray>(this: Query<number>, Type: TypedArrayType<A>): Task<A>;
  toDeviceArray<A extends TypedArray>(this: Query<number>, Type: TypedArrayType<A>): Task<DeviceArray<A>>;
  /** Of elements with equal keys, the last gives the value. */
  toMap<K extends Key, V = T>(key: (element: T) => K, value?: (element: T) => V): Task<Map<K, V>>;
  count(): Task<number>;
  sum(this: Query<number>): Task<number>;
  average(this: Query<number>): Task<number>;
  /** NaN if any element is, as with `Math.min`. */
  min(this: Query<SortKey>): Task<T>;
  max(this: Query<SortKey>): Task<T>;
  /** The first element with the smallest key. */
  minBy(key: (element: T) => SortKey): Task<T>;
  maxBy(key: (element: T) => SortKey): Task<T>;
  /** Like every end that needs an element, it faults with a RangeError if there is none. */
  first(): Task<T>;
  last(): Task<T>;
  /** The only element. */
  single(): Task<T>;
  /** Counts from the start only: a negative index is a RangeError. */
  at(index: number): Task<T>;
  find<S extends T>(predicate: (element: T) => element is S): Task<S | undefined>;
  find(predicate: (element: T) => unknown): Task<T | undefined>;
  some(predicate: (element: T) => unknown): Task<boolean>;
  every(predicate: (element: T) => unknown): Task<boolean>;
  includes(value: T): Task<boolean>;
  /** `fn` must be associative. For a start value, use `aggregate`. */
  reduce(fn: (left: T, right: T) => T): Task<T>;
  aggregate<A, R = A>(aggregator: Aggregator<T, A, R>): Task<R>;
  /** Calls `fn` for each element, in no order. A promise that it returns is awaited. */
  forEach(fn: (element: T) => unknown): Task<void>;
}

/** A query that has just been sorted, and can break its ties by further keys. */
export interface SortedQuery<out T> extends Query<T> {
  thenBy(key: (element: T) => SortKey): SortedQuery<T>;
  thenByDescending(key: (element: T) => SortKey): SortedQuery<T>;
}
