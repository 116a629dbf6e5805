// Runs a generated kernel as JavaScript, noting for each iteration what the kernel language leaves open.
import { random } from '../../src/shared/kernel/math/random.js';
import { CELLS } from './inputs.js';

/** Past this, a double may have dropped low bits, and the kernel may refuse to wrap the number. */
const NEARLY_LOST = 2 ** 51;
/** Below this, an integer becomes the nearest float, and a launch's total stays exact in a double. */
const HUGE = 2 ** 42;
const LEAST_NORMAL = 2 ** -126;

/**
 * Changes `args` in place, and returns for each iteration:
 * - `mustFault`: it threw, or used an index out of range;
 * - `mayFault`: an integer left 32 bits before one was needed, so a RangeError is right, and so is the exact result;
 * - `uncertain`: it used a huge integer as a float, or on a GPU met a denormal or computed a NaN;
 * - `rounded`: whether any step was inexact, and `largest`, the size of the largest float.
 */
export function runReference(kernel, { width, height, args }, { isGpu }) {
  let outcome;
  let magnitude = 0;
  const noteFloat = (x) => {
    if (isGpu && x !== 0 && Math.abs(x) < LEAST_NORMAL) outcome.uncertain = true;
    outcome.rounded ||= Math.fround(x) !== x;
    if (Number.isFinite(x)) outcome.largest = Math.max(outcome.largest, Math.abs(x));
    return Math.fround(x);
  };
  const marks = {
    random,
    // A driver may simplify `x - x` to 0.
    round: (x) => ((outcome.uncertain ||= isGpu && Number.isNaN(x)), noteFloat(x)),
    operand: noteFloat,
    whole(x) {
      outcome.overflowed ||= !(x >= -(2 ** 31) && x < 2 ** 31);
      outcome.huge ||= !(Math.abs(x) < HUGE);
      outcome.lost ||= !(Math.abs(x) < NEARLY_LOST);
      return x + 0;
    },
    // A float this large has no low bits worth wrapping.
    fromFloat: (x) => ((outcome.lost ||= !(Math.abs(x) < 2 ** 31)), marks.whole(x)),
    exact: (x) => ((outcome.mayFault ||= outcome.overflowed), x),
    bits: (x) => ((outcome.mayFault ||= outcome.lost), x),
    asFloat: (x) => ((outcome.uncertain ||= outcome.huge || outcome.lost), Math.fround(x)),
    asInteger: (x) => ((outcome.uncertain ||= outcome.huge || outcome.lost), x),
    summand: (x) => ((magnitude += Math.abs(x)), x),
    within(array, index) {
      if (!(index in array)) throw new RangeError('out of range');
      if (array instanceof Float32Array) noteFloat(array[index]);
      return index;
    },
  };
  const run = new Function(...Object.keys(marks), `'use strict'; return ${kernel.reference}`)(...Object.values(marks));
  // Sums are defined by their true value, which a Float32Array would not keep on the way.
  const floatSums = Float64Array.from(args.floatSums);
  const outcomes = Array.from({ length: width * height }, (_, i) => {
    outcome = {
      mustFault: false,
      mayFault: false,
      uncertain: false,
      overflowed: false,
      lost: false,
      rounded: false,
      largest: 0,
    };
    noteFloat(args.floats[i]);
    args.outF32.subarray(CELLS * i, CELLS * (i + 1)).forEach(noteFloat);
    try {
      run(...(kernel.dimensions === 2 ? [i % width, Math.floor(i / width)] : [i]), { ...args, floatSums });
    } catch (error) {
      if (!/^(thrown|out of range)$/.test(error.message)) throw error;
      outcome.mustFault = true;
    }
    return outcome;
  });
  args.floatSums.set(floatSums);
  return { outcomes, magnitude };
}
