import { runKernels, runScripts } from './work.js';

async function runEverything() {
  return {
    cpu: await runKernels({ force: true }),
    scripts: await runScripts(),
    gpu: await runKernels({ backend: 'gpu' }),
  };
}

globalThis.outcome = runEverything();
