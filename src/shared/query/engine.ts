import type { ArrayTypeName } from '../kernel/arrays.js';
import type { LentArray } from '../kernel/travel/parcel.js';
import type { Settings } from '../loops/settings.js';
import type { ResidentArray } from '../schedule/resident-array.js';
import type { Plan, Step, Terminal } from './plan.js';
import type { Rows } from './run/rows.js';
import type { Scope } from './run/scope.js';

/**
 * Runs some steps faster than JavaScript would. Before each step that is left, and before the terminal, the engines are
 * offered all that remains. The first to claim a prefix gets it; if none does, JavaScript takes one step. So
 * `map(k).distinct().map(k).sum()` can be a claim, a JavaScript pass and a second claim.
 *
 * Offers are made inside the call to the query's end, which is when captures must be read, and also by `explain()`,
 * which never runs what is claimed. A throw faults the query bare, before anything has run.
 */
export type QueryEngine = (offer: Offer) => Claim | Refusal | undefined;

/** Makes a zeroed device array. */
export type DeviceArrayFactory = (type: ArrayTypeName, length: number) => ResidentArray;

export interface Offer {
  readonly settings: Settings;
  readonly createDeviceArray: DeviceArrayFactory;
  /** May be empty, if only the terminal is left. */
  readonly steps: readonly Step[];
  /** Absent for `for await`, and for the other side of a `zip`, `join` or the like. */
  readonly terminal: Terminal | undefined;
  /** False after `unordered()`. Keeping the order is always allowed. */
  readonly ordered: boolean;
  /** What `input()` will give, or undefined if that is the stream of a JavaScript pass that is still open. */
  readonly peek: Rows | undefined;
  /** The elements that go into `steps`. Call it only to claim: it closes the JavaScript pass before it. */
  input(): Rows;
  /** The elements of another query, such as the other side of a `zip`. Call it only to claim. */
  rowsOf(other: Plan): Rows;
  /** Whether this is the first work of the query, and so should call `onProgress`. Call it only to claim. */
  takeProgress(): boolean;
}

/** Why the first step is not taken, as a clause for `explain()` and the report. Undefined says that it was never meant to be. */
export interface Refusal {
  readonly refused: string;
}

export type Claim = {
  /** How many steps it takes. With `rows`, at least one. */
  readonly taken: number;
  readonly placements: readonly Omit<Placement, 'reason'>[];
  /** Every array that its functions list. The query waits for its turn on the device arrays among them. */
  readonly arrays: readonly LentArray[];
} & (
  | { readonly rows: Rows }
  /** Takes every step and the terminal, and gives what `Results` lists for the terminal's kind. */
  | { readonly result: (scope: Scope) => Promise<unknown> }
);

/** One line of `explain()`. */
export interface Placement {
  /** The names of the steps that run together. */
  readonly steps: readonly string[];
  /** How and where, such as 'one pass of Wasm SIMD on the CPU'. */
  readonly how: string;
  /** Why not somewhere faster. It goes into the report too. */
  readonly reason?: string;
}
