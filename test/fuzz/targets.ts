// The ways to run a generated kernel. Each changes `inputs.args` in place, and gives the iteration that faulted, if any.
import { OPTIMISATIONS } from '../../src/cpu/wasm/options.js';
import { findGpu } from '../../src/gpu/node/find-gpu.js';
import { createGpuSource } from '../../src/gpu/source.js';
import { gpuTestModes } from '../../src/gpu/test-modes.js';
import { sourceKernel } from '../../src/shared/kernel/captures/source-kernel.js';
import { bindKernel } from '../../src/shared/kernel/front/bind.js';
import { validateProgram } from '../../src/shared/kernel/ir/validate.js';
import { random } from '../../src/shared/kernel/math/random.js';
import { PASSES } from '../../src/shared/kernel/passes/pipeline.js';
import { plannerWithout } from '../../src/shared/kernel/plan.js';
import { COMBINE, interpret } from '../support/interpret.js';
import { runWasm } from '../support/run-wasm.js';
import { REDUCED } from './inputs.js';

/** Half of the runs have every optimisation. The others lack one, or all. */
const someOf = (dice, names) => (dice.chance(0.5) ? [] : dice.chance(0.15) ? [...names] : [dice.pick(names)]);

/** Compiles and plans a kernel. `notes` collects the choices made, for the report of a failure. */
export function prepareLaunch({ source, dimensions, used }, { width, height, args }, dice, notes) {
  const reduce = new Map(used.filter((name) => name in REDUCED).map((name) => [args[name], REDUCED[name]]));
  const kernel = sourceKernel(source, source.includes('random(') ? { random } : {});
  const { program, scalars, arrays } = bindKernel(kernel, { dimensions, args, reduce });
  validateProgram(program, { untrusted: true });
  const lengths = arrays.map((array) => array.length);
  const shape = { steps: { from: 0, to: height }, width, scalars, lengths, checked: true };
  notes.passesLeftOut = someOf(dice, PASSES);
  const plan = plannerWithout(...notes.passesLeftOut)(program, shape);
  validateProgram(plan.program);
  return { ...shape, shape, arrays, plan, original: program };
}

function onWasm(launch, dice, notes) {
  notes.wasm = {
    shared: true,
    lanes: dice.pick([undefined, undefined, 1, 4, 8, 16]),
    without: someOf(dice, OPTIMISATIONS),
  };
  return runWasm(launch.plan.program, launch, notes.wasm).faults[0]?.iteration;
}

const gpuSource = createGpuSource({ findGpu });
export const closeTargets = () => gpuSource.close();

async function onGpu({ plan, original, shape, arrays: data }, dice, notes) {
  const { steps, width } = shape;
  const arrays = data.map((data, at) => ({
    data,
    use: plan.uses[at],
    reduce: original.arrays[at].reduce,
    contended: false,
  }));
  // Cutting the range in two puts the windows to the test.
  const cut = (notes.cut = plan.unsplittable || dice.chance(0.5) ? steps.to : dice.between(1, steps.to));
  const blockSize = arrays.some(({ reduce }) => reduce) ? cut : 1;
  const job = {
    kind: 'kernel',
    name: 'fuzz',
    steps,
    width,
    arrays,
    blockSize,
    partitioner: 'dynamic',
    plan,
    shape,
    original,
  };
  // A nudge moves `/` and `sqrt` by 2 ulps, as on hardware. Integer division must stay exact.
  Object.assign(gpuTestModes, (notes.gpu = { nudge: dice.chance(0.5), hardwareProfile: dice.chance(0.3) }));
  const device = await gpuSource.acquire();
  const session = device.open(job, { degree: 1, shared: false, chunksAreRead: false });
  try {
    await session.ready;
    for (const lease of [
      { from: 0, to: cut },
      { from: cut, to: steps.to },
    ].filter(({ from, to }) => from < to)) {
      const { faults = [], partials = [] } = await session.run(lease);
      if (faults.length > 0) return faults[0].iteration;
      for (const { cells } of partials) foldIn(cells, arrays);
    }
    return undefined;
  } finally {
    await session.close();
  }
}

function foldIn(cells, arrays) {
  let next = 0;
  for (const { data, reduce } of arrays.filter(({ reduce }) => reduce)) {
    data.forEach((value, at) => (data[at] = COMBINE[reduce](value, cells[next++])));
  }
}

const CPU = { exactDivision: true, isGpu: false, maxStatements: 9 };

export const TARGETS = {
  /** For telling a fault of the front end or the passes from one of a back end. */
  interpreter: { ...CPU, run: (launch) => interpret(launch.plan.program, launch).faults[0]?.iteration },
  wasm: { ...CPU, run: onWasm },
  /** A driver takes about a millisecond to compile each instruction, so its kernels are shorter. */
  gpu: { exactDivision: false, isGpu: true, maxStatements: 3, run: onGpu },
};
