import { deviceArray, parallel } from 'tandem-compute';
import { formatCount, uniform } from '../harness/data.js';
import { LOOP, speedUp } from '../harness/findings.js';
import type { Side } from '../harness/types.js';
import { caseOfOne, tandemSide, type Work } from './sides.js';

const BRANCH_FREE = 'branch-free JavaScript';
const BUILT_IN_SORT = 'Float32Array sort';

function sumOfRoots(values: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) if (values[i] > 0.5) sum += Math.sqrt(values[i]);
  return sum;
}

/** Half of the values pass, at random, so the loop above mostly waits on mispredicted branches. This one has none. */
function sumOfRootsBranchFree(values: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += +(values[i] > 0.5) * Math.sqrt(values[i]);
  return sum;
}

export function filterSumContest(values: Float32Array) {
  const resident = deviceArray(values);
  const work: Work = (options) =>
    parallel(resident, { precision: 'f32', ...options })
      .filter((value) => value > 0.5)
      .map((value) => Math.sqrt(value))
      .sum();
  const loop: Side = { name: LOOP, run: () => sumOfRoots(values) };
  const title = `filter, sqrt, sum, device array of ${formatCount(values.length)} floats`;
  return { title, work, loop, tolerance: { relative: 1e-5 } };
}

export const filterSum = caseOfOne({
  name: 'filter-sum',
  setUp(stage) {
    const values = uniform(stage.quick ? 4096 : 2 ** 24, 1);
    const { work, loop, ...contest } = filterSumContest(values);
    const branchFree = { name: BRANCH_FREE, run: () => sumOfRootsBranchFree(values) };
    return {
      ...contest,
      sides: [tandemSide(stage, work), loop, branchFree, ...(stage.peers?.plinq(values, stage) ?? [])],
    };
  },
  findings: (found) => [speedUp(found, LOOP, 10), speedUp(found, BRANCH_FREE), speedUp(found, 'PLINQ', 1)],
});

export const sort = caseOfOne({
  name: 'sort',
  setUp(stage) {
    const values = uniform(stage.quick ? 4096 : 2 ** 22, 1, -1, 1);
    const work: Work = (options) =>
      parallel(values, { precision: 'f32', ...options })
        .sortBy((value) => value)
        .toTypedArray(Float32Array);
    const builtIn = { name: BUILT_IN_SORT, run: () => values.slice().sort() };
    return { title: `sort, ${formatCount(values.length)} floats`, sides: [tandemSide(stage, work), builtIn] };
  },
  findings: (found) => [speedUp(found, BUILT_IN_SORT, 4)],
});
