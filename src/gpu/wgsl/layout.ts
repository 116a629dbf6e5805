/** Where a shader finds an array. */
export interface ArrayPlacement {
  /** An index into `bindings`. */
  readonly binding: number;
  /** How many bindings in a row the array fills. */
  readonly pages: number;
  /** Whether the launch gives a number to add to each index. If not, the binding starts at cell 0. */
  readonly shifted: boolean;
}

export interface ArrayBinding {
  /** Stores to 8 and 16-bit arrays share words with other threads, and so are atomic. */
  readonly element: 'f32' | 'i32' | 'atomic<i32>';
  readonly writable: boolean;
  /** Set for a small table. WebGPU clamps every index, and against a constant that is cheaper, or free. */
  readonly words: number | undefined;
}

/** The places that the updates of a channel gather in before they reach the block's accumulators. */
export interface ChannelStaging {
  /** Cells that each thread keeps for itself, or 0. */
  readonly threadCells: number;
  /** Cells that each workgroup keeps in its own memory, or 0. */
  readonly groupCells: number;
}

/** All that shapes a shader apart from its program. Plain data, so that launches can be compared by it. */
export interface ShaderLayout {
  readonly workgroupSize: number;
  /** One for each array. An array that is neither read nor written has none. */
  readonly arrays: readonly (ArrayPlacement | undefined)[];
  readonly bindings: readonly ArrayBinding[];
  readonly pageBytes: number;
  /** One for each of `channelsOf(program)`. */
  readonly staging: readonly ChannelStaging[];
  /** Whether loops without `maxTrips` spend the trip budget. */
  readonly budgeted: boolean;
  /** The values of integer scalars that are compiled in, by their index. */
  readonly fixedScalars: Readonly<Record<number, number>>;
  readonly nudge: boolean;
}

/** The launch's numbers and the results come before the arrays. */
export const FIRST_ARRAY_BINDING = 2;

/** The u32 fields that every launch starts with. A shader's own fields follow: see `Parameter`. */
export const GRID_FIELDS = [
  'zero',
  // The first step, as an i32's bits.
  'first',
  'width',
  'iterations',
  'gridWidth',
  // Without reductions, in two dimensions: how many workgroups cover a row, and log2 of the columns in each.
  'tilesAcross',
  'tileShift',
  // With reductions: see `Tiling`.
  'groupsPerBlock',
  'tilesPerGranule',
  'blockIterations',
  'granuleIterations',
  'tileIterations',
  'blockWords',
] as const;

export type GridFields = Partial<Record<(typeof GRID_FIELDS)[number], number>>;

/** A number that a shader asks of each launch. `index` is that of a scalar, of an array or, for `start`, of a channel. */
export interface Parameter {
  readonly kind: 'scalar' | 'length' | 'shift' | 'start';
  readonly index: number;
}
