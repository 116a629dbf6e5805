import { kmeans } from 'tandem-compute/kmeans';
import { kmeansSequential } from '../baselines/kmeans.js';
import { formatCount, uniform } from '../harness/data.js';
import { LOOP, speedUp, TANDEM, timeOver } from '../harness/findings.js';
import type { Case, KMeansProblem, Side, Trial } from '../harness/types.js';
import { tandemSide, type Work } from './sides.js';

const SCIKIT_LEARN = 'scikit-learn';

/** Evenly spread points have no clusters to settle on, so every side runs all of its iterations. */
export function kmeansProblem(count: number, dimensions: number, k: number): KMeansProblem {
  const points = uniform(count * dimensions, 1);
  return { points, dimensions, k, init: points.slice(0, k * dimensions), maxIterations: 10 };
}

/** Both sides give their centroids, and then their count of iterations. */
export function kmeansContest({ points, ...settings }: KMeansProblem) {
  const { dimensions, k } = settings;
  const outline = (found: { centroids: Iterable<number>; iterations: number }) => [
    ...found.centroids,
    found.iterations,
  ];
  const work: Work = (options) => kmeans(points, { ...settings, tolerance: 0, ...options }).then(outline);
  const loop: Side = { name: LOOP, run: () => outline(kmeansSequential(points, settings)) };
  const title = `k-means, n = ${formatCount(points.length / dimensions)}, d = ${dimensions}, k = ${k}`;
  // A point that is almost as near to two centroids may go to either.
  return { title, work, loop, tolerance: { absolute: 5e-3 } };
}

function trial(count: number, dimensions: number, k: number, mostOfScikitLearn: number): Trial {
  return {
    name: `kmeans/k${k}`,
    setUp(stage) {
      const problem = kmeansProblem(stage.quick ? 2048 : count, dimensions, k);
      const { work, loop, ...contest } = kmeansContest(problem);
      return {
        ...contest,
        sides: [tandemSide(stage, work), loop, ...(stage.peers?.scikitLearn(problem, stage) ?? [])],
      };
    },
    findings: (found) => [speedUp(found, LOOP, 15), timeOver(found, TANDEM, SCIKIT_LEARN, mostOfScikitLearn)],
  };
}

export const kmeansCase: Case = { name: 'kmeans', trials: [trial(2 ** 20, 11, 11, 1), trial(2 ** 18, 16, 64, 1.3)] };
