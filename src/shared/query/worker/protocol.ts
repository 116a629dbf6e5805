import type { ArrayTypeName, TypedArray } from '../../kernel/arrays.js';
import type { Classes } from '../../kernel/travel/parcel.js';

/** A user's function, once its types have done their job. */
export type Lambda = (...args: unknown[]) => unknown;

/** How a stage calls its function, when that is not simply with the element. */
export type Calling =
  | 'indexed' // fn(element, index)
  | 'zip' // fn(element, the element of `other` at the same index)
  | 'pair' // fn(element[0], element[1])
  | 'fold' // the element is a list, which fn reduces
  | 'scan'; // the element is a list, which fn scans

/** Element `i` is `numbers[start + i]`, or with no numbers `start + i`. */
export interface Positions {
  readonly numbers: TypedArray | undefined;
  readonly start: number;
}

/** What a pass does to each element. `step` is the name that the user wrote, for messages. */
export type Stage =
  | {
      /** `reject` is the opposite of `filter`. `key` leaves the element alone, and adds a key for the sink. */
      readonly kind: 'map' | 'flatMap' | 'filter' | 'reject' | 'takeWhile' | 'key';
      readonly step: string;
      readonly fn: Lambda;
      readonly calling?: Calling;
      /** Whether a promise from a `map` is awaited, rather than refused. */
      readonly awaits?: boolean;
      /** Whether the function is given an aggregator's state, which it may change, rather than elements. */
      readonly ownsInput?: boolean;
      /** Present if `calling` is 'zip'. */
      readonly other?: Positions;
    }
  | { readonly kind: 'equals'; readonly step: string; readonly value: unknown };

/** What becomes of the elements that reach the end of a pass. Without a `key` stage, an element is its own key. */
export type SinkSpec = { readonly step: string } & (
  | { readonly kind: 'collect' | 'count' | 'sum' | 'last' | 'group' | 'distinct' }
  | { readonly kind: 'numbers'; readonly type: ArrayTypeName }
  | { readonly kind: 'extreme'; readonly largest: boolean }
  | { readonly kind: 'reduce'; readonly fn: Lambda }
  | { readonly kind: 'aggregate' | 'aggregateBy'; readonly seed: Lambda; readonly accumulate: Lambda }
);

/** The payload of the `query.pass` routine. Its positions are its input, unless it has a feed. */
export interface PassSpec extends Positions {
  readonly stages: readonly Stage[];
  readonly sink: SinkSpec;
  readonly input: 'feed' | 'numbers' | 'range';
  /** No more elements than this are wanted, so a chunk that has found as many ends the pass. */
  readonly most: number;
  /** The classes that any function of the query lists. */
  readonly classes: Classes;
}

/** What one chunk gives. Each sink fills in the fields that it has. */
export interface ChunkOutput {
  /** How many elements reached the sink. */
  count: number;
  /** The elements kept, or the sink's partial results. */
  values?: unknown[];
  /** In place of `values`: where the elements are in the chunk's feed, so that the caller gets its own objects back. */
  picks?: Uint32Array;
  /** One column for each key. `aggregateBy` names each key once, and `group` and `distinct` do if keys often repeat. */
  keys?: unknown[][];
  /** For `group`: the place of each element's key in `keys`. */
  groups?: Uint32Array;
  /** Why the chunk ended early. Whatever follows it in the input is not wanted. */
  ending?: Ending;
}

/**
 * A throw travels as data, because it counts only if a sequential run would have come this far.
 * An `abandoned` chunk was told that it is not needed, and its output is incomplete.
 */
export type Ending =
  | { readonly kind: 'satisfied' | 'abandoned' }
  /** `thrown` is encoded by itself, since unlike a result it has to arrive whatever it holds. */
  | { readonly kind: 'threw'; readonly thrown: unknown }
  | { readonly kind: 'misused'; readonly message: string };

/** Whether a pass gives back positions in place of elements. */
export function passesThrough({ input, stages }: Pick<PassSpec, 'input' | 'stages'>): boolean {
  return input === 'feed' && stages.every(({ kind }) => kind !== 'map' && kind !== 'flatMap');
}

export function keyCount(stages: readonly Stage[]): number {
  return stages.filter(({ kind }) => kind === 'key').length;
}
