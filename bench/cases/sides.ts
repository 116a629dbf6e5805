import { createRuntime, type Options, type Runtime, type RuntimeOptions } from 'tandem-compute';
import { LOOP, TANDEM } from '../harness/findings.js';
import type { Case, Side, Stage, Trial } from '../harness/types.js';
import type { Problem } from '../kernels/problem.js';

/** The targets are for the CPU, so a machine's GPU must not help to meet them. */
export const ON_THE_CPU: RuntimeOptions = { backend: 'cpu' };

/** Work for Tandem, to be done on the runtime in the options. */
export type Work = (options: Options & { runtime: Runtime }) => ReturnType<Side['run']>;

/** A side with a runtime of its own. */
export function tandemSide(stage: Stage, work: Work, settings = ON_THE_CPU, name = TANDEM): Side {
  const runtime = stage.own(createRuntime(settings));
  const options = { runtime };
  return { name, runtime, run: () => work(options) };
}

export function kernelSide(problem: Problem, runtime: Runtime): Side {
  const out = problem.createOutput();
  const [options, giveOutput] = [{ runtime }, () => out];
  return {
    name: TANDEM,
    runtime,
    run: () => problem.withTandem(out, options).then(giveOutput),
    reset: () => out.fill(0),
  };
}

export function loopSide(problem: Problem): Side {
  const out = problem.createOutput();
  return { name: LOOP, run: () => (problem.withLoop(out), out) };
}

export const caseOfOne = (trial: Trial): Case => ({ name: trial.name, trials: [trial] });
