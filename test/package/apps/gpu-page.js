import { createRuntime } from 'tandem-compute';
import { runKernels } from './work.js';

const downloads = () => performance.getEntriesByType('resource').filter(({ name }) => name.includes('/source-')).length;

async function runEverything() {
  await runKernels({ backend: 'cpu' });
  const early = downloads();
  const runtime = createRuntime({ gpu: await (await navigator.gpu.requestAdapter()).requestDevice() });
  const gpu = await runKernels({ runtime, backend: 'gpu' }).catch(String);
  const { square } = await runKernels({ runtime });
  await runtime.close();
  return { downloads: [early, downloads()], gpu, square };
}

globalThis.outcome = runEverything();
