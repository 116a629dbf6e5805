import type { Options } from '../loops/options.js';

/** What sorts, `min`, `max`, `minBy` and `maxBy` compare. Strings compare by code unit, as `<` does. */
export type SortKey = number | string | bigint | Date;

/** What groups, joins and sets compare, as a `Map` does. */
export type Key = string | number | bigint | boolean | null | undefined;

/** Folds elements in parts. Parts are combined in order, so `combine` must be associative but need not commute. */
export interface Aggregator<T, A, R = A> {
  /** Makes the empty state of one part. It is called any number of times. */
  seed: () => A;
  accumulate: (state: A, element: T) => A;
  combine: (left: A, right: A) => A;
  result?: (state: A) => R;
}

export interface Group<K, T> {
  key: K;
  values: T[];
}

/** How soon `for await` sees results: one by one, a chunk at a time, or when all are ready. */
export type Merge = 'none' | 'auto' | 'full';

export interface QueryOptions extends Options {
  /** How soon `for await` sees results. The default is `'auto'`. */
  merge?: Merge;
}
