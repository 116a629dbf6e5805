// The ways to run a generated kernel. Each changes `inputs.args` in place, and gives the iteration that faulted, if any.
import { createRuntime, parallelFor, parallelFor2D, random } from 'tandem-compute';
import { OPTIMISATIONS } from '../../src/cpu/wasm/options.js';
import { gpuTestModes } from '../../src/gpu/test-modes.js';
import { sourceKernel } from '../../src/shared/kernel/captures/source-kernel.js';
import { bindKernel } from '../../src/shared/kernel/front/bind.js';
import { validateProgram } from '../../src/shared/kernel/ir/validate.js';
import { PASSES } from '../../src/shared/kernel/passes/pipeline.js';
import { plannerWithout } from '../../src/shared/kernel/plan.js';
import { interpret } from '../support/interpret.js';
import { runWasm } from '../support/run-wasm.js';
import { REDUCED } from './inputs.js';

const compile = ({ source }) => sourceKernel(source, source.includes('random(') ? { random } : {});
const reducedBy = (kernel) => Object.entries(REDUCED).filter(([name]) => kernel.used.includes(name));

/** Half of the runs have every optimisation. The others lack one, or all. */
const someOf = (dice, names) => (dice.chance(0.5) ? [] : dice.chance(0.15) ? [...names] : [dice.pick(names)]);

function belowTheScheduler(run) {
  return (kernel, { width, height, args }, dice, notes) => {
    const reduce = new Map(reducedBy(kernel).map(([name, operator]) => [args[name], operator]));
    const { program, scalars, arrays } = bindKernel(compile(kernel), { dimensions: kernel.dimensions, args, reduce });
    validateProgram(program);
    const launch = { steps: { from: 0, to: height }, width, scalars, arrays };
    notes.passesLeftOut = someOf(dice, PASSES);
    const shape = { ...launch, lengths: arrays.map((array) => array.length), checked: true };
    const plan = plannerWithout(...notes.passesLeftOut)(program, shape);
    validateProgram(plan.program);
    return run(plan.program, launch, dice, notes).faults[0]?.iteration;
  };
}

let runtime;

async function onGpu(kernel, { width, height, args }, dice, notes, nudge) {
  runtime ??= createRuntime({ workers: 0 });
  const reduce = {};
  for (const [name, operator] of reducedBy(kernel)) (reduce[operator] ??= []).push(args[name]);
  const given = Object.fromEntries(kernel.used.map((name) => [name, args[name]]));
  const options = { runtime, backend: 'gpu', args: given, reduce };
  Object.assign(gpuTestModes, Object.assign(notes, { nudge, hardwareProfile: dice.chance(0.3) }));
  try {
    if (kernel.dimensions === 2) await parallelFor2D(width, height, compile(kernel), options);
    else await parallelFor(0, height, compile(kernel), options);
    return undefined;
  } catch (error) {
    if (!(error instanceof AggregateError)) throw error;
    const [{ message }] = error.errors;
    // The generator throws only in iteration 5.
    if (message.startsWith('thrown')) return 5;
    const [, x, y] = /\bx = (\d+), y = (\d+)/.exec(message) ?? /iteration (\d+)/.exec(message) ?? [];
    if (!(error.errors[0] instanceof RangeError) || x === undefined) throw error.errors[0];
    return Number(x) + Number(y ?? 0) * width;
  } finally {
    Object.assign(gpuTestModes, { nudge: false, hardwareProfile: false });
  }
}

const CPU = { exactDivision: true, isGpu: false };

export const TARGETS = {
  /** For telling a fault of the front end or the passes from one of a back end. */
  interpreter: { ...CPU, run: belowTheScheduler((program, launch) => interpret(program, launch)) },
  wasm: {
    ...CPU,
    run: belowTheScheduler((program, launch, dice, notes) => {
      notes.wasm = {
        shared: true,
        lanes: dice.pick([undefined, undefined, 1, 4, 8, 16]),
        without: someOf(dice, OPTIMISATIONS),
      };
      return runWasm(program, launch, notes.wasm);
    }),
  },
  gpu: { exactDivision: true, isGpu: true, run: (...given) => onGpu(...given, false) },
  /** `/` and `sqrt` are moved by 2 ulps, as on hardware. Integer division must stay exact. */
  'gpu-nudged': { exactDivision: false, isGpu: true, run: (...given) => onGpu(...given, true) },
};

export async function closeTargets() {
  await runtime?.close();
  runtime = undefined;
}
