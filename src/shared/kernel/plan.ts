import type { Program } from './ir/program.js';
import { contains, countInstructions } from './ir/walk.js';
import type { LaunchPlan, LaunchShape } from './launch.js';

const plans = new WeakMap<Program, LaunchPlan>();

/** Optimises a program for one launch, and says how it uses its arrays. */
export function planLaunch(program: Program, _shape: LaunchShape): LaunchPlan {
  let plan = plans.get(program);
  if (plan) return plan;
  const uses = program.arrays.map((_, array) => ({
    reads: contains(program.body, (it) => it.kind === 'load' && it.array === array),
    writes: contains(program.body, (it) => it.kind === 'store' && it.array === array),
    window: undefined,
    writesEveryCell: false,
  }));
  plan = {
    program,
    uses,
    unsplittable: uses.some((use) => use.writes) ? 'its writes are not known to be disjoint' : undefined,
    unbounded: contains(program.body, (it) => it.kind === 'loop' || it.kind === 'for'),
    cost: countInstructions(program.body),
  };
  plans.set(program, plan);
  return plan;
}
