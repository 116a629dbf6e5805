// Parallelism must never be a loss: the cheapest of loops, over plain arrays, with default options.
import { createRuntime } from 'tandem-compute';
import { finding, LOOP, sideOf, TANDEM, timeOver } from '../harness/findings.js';
import type { Case, Contest, Stage } from '../harness/types.js';
import { saxpy, saxpyAt } from '../kernels/saxpy.js';
import { caseOfOne, kernelSide, loopSide } from './sides.js';

const MOST_OF_THE_LOOP = 1.25;

function contest(stage: Stage, count: number, body?: typeof saxpyAt): Contest {
  const problem = saxpy(count, body);
  const title = `${problem.title}, as a ${body ? 'plain function' : 'kernel'}`;
  return {
    title,
    tolerance: problem.tolerance,
    sides: [kernelSide(problem, stage.own(createRuntime())), loopSide(problem)],
  };
}

function overSizes(name: string, powers: number[], body?: typeof saxpyAt): Case {
  return {
    name,
    trials: powers.map((power) => ({
      name: `${name}/1e${power}`,
      setUp: (stage) => contest(stage, stage.quick ? 100 * power : 10 ** power, body),
      findings: (found) => [timeOver(found, TANDEM, LOOP, MOST_OF_THE_LOOP)],
    })),
  };
}

export const cheapKernel = overSizes('cheap-kernel', [4, 5, 6, 7]);
export const cheapFunction = overSizes('cheap-function', [5, 6, 7], saxpyAt);

export const tinyCall = caseOfOne({
  name: 'tiny-call',
  setUp: (stage) => contest(stage, 10),
  findings: (found) => [finding(found.title, 'a warm call', 1e3 * sideOf(found, TANDEM)!.ms, 'µs', { atMost: 20 })],
});
