/** Each of these changes only speed. They are all on, except in tests that compare results with and without. */
export const OPTIMISATIONS = [
  /** Math routines are copied into the kernel, not called. */
  'inlineMath',
  /** What a loop does not change is computed before it, and kept there. */
  'hoistInvariants',
  /** A long sum of loads is computed as it goes, and not after all of them. */
  'pinSums',
  /** Cheaper instructions for selects, minima and maxima of certain forms. */
  'peepholes',
  /** A short branch runs under its mask without first asking whether any lane takes it. */
  'flattenBranches',
  /** A way out of a loop or a block that saves several variables costs only a test until some lane takes it. */
  'rareExits',
  /** A branch that all lanes usually take together, such as a test for an edge, has a copy without a new mask. */
  'coherentBranches',
  /** While most lanes idle in a loop, iterations run one at a time. */
  'scalarCopy',
  /** A grid that walks across the rows of a large array runs in tiles. */
  'tiles',
  /** Indexes with a known stride use whole-vector loads and stores, and one check. */
  'stridedAccess',
  /** Indexes that probably have a stride are tested for it. */
  'guessStrides',
  /** Accesses to neighbouring cells, such as the fields of a record, are made together. */
  'groupAccesses',
  /** Loops in which each lane walks along a row are unrolled, so that their loads form groups. */
  'unrollRowWalks',
  /** Stores to one cell in both arms of an `if` become one store after it. */
  'mergeStores',
  /** An arm that only sets variables which the other arm sets too runs before its `if`. */
  'hoistDefaults',
  /** Reductions into a fixed cell are kept in registers. */
  'accumulators',
] as const;

export type Optimisation = (typeof OPTIMISATIONS)[number];

export interface WasmOptions {
  /** Whether the memory is shared. A module takes only the kind it was compiled for. */
  readonly shared: boolean;
  /** How many iterations run side by side. By default this is chosen to suit the kernel. */
  readonly lanes?: 1 | 4 | 8 | 16;
  readonly without?: readonly Optimisation[];
}
