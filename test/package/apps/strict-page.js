import { moduleFunction, parallelFor } from 'tandem-compute';
import { runKernels } from './work.js';

async function runEverything() {
  const args = { out: new Float64Array(100) };
  await parallelFor(0, 100, moduleFunction(new URL('/halve.js', location.href), 'halve'), { args });
  const plain = await parallelFor(0, 10, () => {}).catch((error) => error.message);
  return { cpu: await runKernels({ force: true }), half: args.out[99], plain };
}

globalThis.outcome = runEverything();
