/** How work is shaped for a kind of adapter. */
export interface Profile {
  readonly workgroupSize: number;
  readonly reductionWorkgroupSize: number;
  /** The most iterations that one thread runs in a reduction. */
  readonly longestRun: number;
  /** Runs are shortened until a job has this many threads. */
  readonly fewestThreads: number;
  /** The most `reduce` cells that a thread keeps for itself. */
  readonly threadCells: number;
  /** Whether those may be indexed by a value. That takes them out of a GPU's registers. */
  readonly indexesThreadCells: boolean;
  readonly gathersInWorkgroups: boolean;
  /** Instructions in a millisecond, on the low side, for a kernel that has not been timed. */
  readonly instructionsPerMs: number;
}

/** Many short threads. A few cells fit in registers, and workgroup memory keeps the rest off the memory bus. */
export const HARDWARE: Profile = {
  workgroupSize: 128,
  reductionWorkgroupSize: 128,
  longestRun: 16,
  fewestThreads: 2 ** 16,
  threadCells: 16,
  indexesThreadCells: false,
  gathersInWorkgroups: true,
  instructionsPerMs: 2e8,
};

/** A workgroup is one vector of a CPU core. Its private memory is the cache, and atomics are what costs. */
export const softwareProfile = (lanes = 8): Profile => ({
  workgroupSize: 128,
  reductionWorkgroupSize: lanes,
  longestRun: 2048,
  fewestThreads: 128,
  threadCells: 2048,
  indexesThreadCells: true,
  gathersInWorkgroups: false,
  instructionsPerMs: 2e7,
});
