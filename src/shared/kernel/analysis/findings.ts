import type { Instruction } from '../ir/program.js';
import type { Access, Loop } from '../ir/walk.js';
import type { Range } from './range.js';

export interface Reach {
  readonly index: Range;
  /** For each axis, the iterations that can get to the access. */
  readonly axes: readonly Range[];
}

/** What the range analysis found in one launch. Code that cannot be reached leaves no trace here. */
export interface Findings {
  /** The claims that were not proved: checks that may fail, hopes that may not hold, `for` loops that may be empty. */
  readonly doubts: Set<Instruction>;
  readonly reaches: Map<Access, Reach>;
  /** The early loads that are in range in every iteration, whatever guards them. */
  readonly safeAnywhere: Set<Instruction>;
  /** The most trips that each loop starts, or Infinity. */
  readonly maxTrips: Map<Loop, number>;
  /** The trips of each `for` whose bounds lie the same distance apart in every iteration, or else undefined. */
  readonly exactTrips: Map<Loop, number | undefined>;
}
