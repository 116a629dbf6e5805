import { bindKernel } from '../../src/shared/kernel/front/bind.js';
import { printCode } from '../../src/shared/kernel/ir/print.js';
import { canFault, contains } from '../../src/shared/kernel/ir/walk.js';
import { planLaunch } from '../../src/shared/kernel/plan.js';
import { kernelJob } from '../../src/shared/loops/jobs.js';
import { checkPlan } from './check-plan.js';

/** Small launches are also run, before and after planning. */
const MAX_INTERPRETED = 2000;

/** Plans `body` over `size`, a count or `[width, height]`. `sum` names the args to reduce into. */
export function planned(size, body, args, { sum = [], checked = true } = {}) {
  const [width, height] = Array.isArray(size) ? size : [1, size];
  const reduce = new Map(sum.map((name) => [args[name], 'sum']));
  const { program, scalars, arrays } = bindKernel(body, { dimensions: Array.isArray(size) ? 2 : 1, args, reduce });
  const launch = { steps: { from: 0, to: height }, width, scalars, arrays };
  const { plan } = kernelJob({ program, scalars, arrays }, launch.steps, width, { checked });
  const isRun = checked && width * height <= MAX_INTERPRETED;
  return {
    ...plan,
    plan,
    text: printCode(plan.program),
    hasChecks: contains(plan.program.body, canFault),
    faults: isRun ? checkPlan(planLaunch, program, launch).expected.faults : undefined,
    use: (name) => plan.uses[arrays.indexOf(args[name])],
  };
}

export const floats = (length) => Float32Array.from({ length }, (_, at) => ((at * 37) % 101) / 8);
export const integers = (length, below = 7) => Int32Array.from({ length }, (_, at) => (at * 5) % below);
export const bytes = (length) => Uint8Array.from({ length }, (_, at) => at * 89);
