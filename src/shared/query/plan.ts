import type { ArrayTypeName } from '../kernel/arrays.js';
import type { ResidentArray } from '../schedule/resident-array.js';
import type { QueryOptions } from './types.js';
import type { Lambda } from './worker/protocol.js';

/** A query as the user wrote it. Nothing in it is read or run until an end is called. */
export interface Plan {
  readonly source: Source;
  readonly steps: readonly Step[];
  readonly options: QueryOptions;
}

export type Source =
  | { readonly kind: 'range'; readonly from: number; readonly to: number }
  /** An array, typed array, device array, iterable or async iterable. */
  | { readonly kind: 'data'; readonly data: object | string };

export interface SortLevel {
  readonly key: Lambda;
  readonly descending: boolean;
}

/** An aggregator, checked. */
export interface Folding {
  readonly seed: Lambda;
  readonly accumulate: Lambda;
  readonly combine: Lambda;
  readonly result: Lambda | undefined;
}

/** `name` is the method that the user called, which for a step that an end added is that end. */
export type Step = { readonly name: string } & (
  | { readonly kind: 'map'; readonly fn: Lambda; readonly passesIndex: boolean }
  /** `reject` keeps what `filter` would drop. */
  | { readonly kind: 'filter' | 'reject'; readonly fn: Lambda; readonly passesIndex: boolean }
  /** Keeps the elements that equal `value`, as `Array.prototype.includes` compares. */
  | { readonly kind: 'equals'; readonly value: unknown }
  | { readonly kind: 'flatMap' | 'takeWhile' | 'dropWhile' | 'scan'; readonly fn: Lambda }
  /** `count` is a whole number of 0 or more, or Infinity. */
  | { readonly kind: 'take' | 'drop' | 'batch'; readonly count: number }
  | { readonly kind: 'reverse' | 'ordered' | 'unordered' }
  | { readonly kind: 'distinct'; readonly key: Lambda | undefined }
  | { readonly kind: 'concat' | 'union' | 'intersect' | 'except'; readonly other: Plan }
  | { readonly kind: 'zip'; readonly other: Plan; readonly fn: Lambda }
  | { readonly kind: 'sort'; readonly levels: readonly SortLevel[] }
  | { readonly kind: 'groupBy'; readonly key: Lambda }
  | { readonly kind: 'aggregateBy'; readonly key: Lambda; readonly folding: Folding }
  | {
      readonly kind: 'join' | 'groupJoin';
      readonly other: Plan;
      readonly key: Lambda;
      readonly otherKey: Lambda;
      readonly fn: Lambda;
    }
);

export type StepOf<K extends Step['kind']> = Step & { readonly kind: K };

/**
 * What every end comes down to, after the steps that it adds: `find(p)` is `filter(p)`, `take(1)` and `array`.
 * `Results` says what each gives.
 */
export type Terminal = { readonly name: string } & (
  | { readonly kind: 'array' | 'count' | 'sum' | 'last' }
  | { readonly kind: 'typedArray'; readonly type: ArrayTypeName }
  /** `create` makes a zeroed device array of that type. */
  | { readonly kind: 'deviceArray'; readonly type: ArrayTypeName; readonly create: (length: number) => ResidentArray }
  | { readonly kind: 'map'; readonly key: Lambda; readonly value: Lambda | undefined }
  /** The first element with the smallest or largest key. NaN beats every other key, and -0 is below 0. */
  | { readonly kind: 'extreme'; readonly largest: boolean; readonly key: Lambda | undefined }
  | { readonly kind: 'reduce' | 'forEach'; readonly fn: Lambda }
  | { readonly kind: 'aggregate'; readonly folding: Folding }
);

export type TerminalOf<K extends Terminal['kind']> = Terminal & { readonly kind: K };

/** One element, or none if there were none. */
export type Optional = readonly [] | readonly [unknown];

export interface Results {
  array: unknown[];
  count: number;
  sum: { readonly sum: number; readonly count: number };
  last: Optional;
  typedArray: ArrayBufferView;
  deviceArray: ResidentArray;
  map: Map<unknown, unknown>;
  extreme: Optional;
  reduce: Optional;
  forEach: undefined;
  aggregate: unknown;
}
