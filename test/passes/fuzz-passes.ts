import { KernelCompileError } from '../../src/shared/errors/index.js';
import { printCode } from '../../src/shared/kernel/ir/print.js';
import { validateProgram } from '../../src/shared/kernel/ir/validate.js';
import { PASSES } from '../../src/shared/kernel/passes/pipeline.js';
import { plannerWithout } from '../../src/shared/kernel/plan.js';
import { Dice } from '../support/dice.js';
import { checkPlan } from './check-plan.js';
import { randomLaunch, randomProgram } from './random-programs.js';

/** Launches share a planner, and come in pairs that differ in one scalar, to catch a plan that is wrongly reused. */
const LAUNCHES = 4;

/** Checks the program of one seed, with all passes or without one. Returns the plans that were not refused as races. */
export function fuzzPasses(seed) {
  const dice = new Dice(seed);
  const program = randomProgram(dice);
  validateProgram(program);
  const skipped = dice.chance(0.6) ? [] : [dice.pick(PASSES)];
  const planLaunch = plannerWithout(...skipped);
  const launches = Array.from({ length: LAUNCHES / 2 }, () => randomLaunch(dice, program)).flatMap((launch) => [
    launch,
    { ...launch, scalars: launch.scalars.with(0, randomLaunch(dice, program).scalars[0]) },
  ]);
  return launches.flatMap((launch) => {
    try {
      return checkPlan(planLaunch, program, launch).plan;
    } catch (cause) {
      if (cause instanceof KernelCompileError) return [];
      const numbers = JSON.stringify({ ...launch, skipped, arrays: launch.arrays.map((array) => array.length) });
      throw new Error(`Seed ${seed}, ${numbers}\n${printCode(program)}\n${cause.message}`, { cause });
    }
  });
}
