/** What one kernel may hold once its helpers are inlined. docs/kernels.md states these. */
export const LIMITS = {
  /** Instructions before optimisation. An arithmetic operator makes from one to about a dozen. */
  instructions: 100_000,
  /** Steps of the compiler, which reads a loop again until the types of its variables settle. */
  work: 500_000,
  /** Branches, loops and calls inside one another. */
  nesting: 64,
  /** Cells in all the local typed arrays. Every lane of every thread has its own. */
  localCells: 4096,
  /** Elements of a local plain array, each of which becomes a variable. */
  plainArrayLength: 256,
  /** Objects inside one another, in a value that depends on a branch or a loop. */
  objectDepth: 8,
  /** Distinct strings and types in one field of an array of objects. */
  alternatives: 32,
};

export const TOO_LARGE =
  `This kernel is too large once its helpers are inlined: the limit is ${LIMITS.instructions} instructions. ` +
  'Call large helpers from a loop rather than many times over, or split the kernel.';
