import { endingCases } from './cases/endings.js';
import { loopCases } from './cases/loops.js';
import { reductionCases } from './cases/reductions.js';
import { scriptCases } from './cases/scripts.js';
import { taskCases } from './cases/tasks.js';

/** For each target, the options of its runtime and of its operations. */
export const TARGETS = {
  'JavaScript on the calling thread': { runtime: { workers: 0 }, options: { backend: 'cpu' }, path: 'js' },
  'JavaScript on workers': { runtime: { workers: 2 }, options: { backend: 'cpu', force: true }, path: 'js' },
  'JavaScript under auto': { runtime: { workers: 2 }, options: {}, path: 'js' },
  'SIMD on the calling thread': {
    runtime: { workers: 0 },
    options: { backend: 'cpu', precision: 'f32' },
    path: 'simd',
  },
  'SIMD on workers': {
    runtime: { workers: 2 },
    options: { backend: 'cpu', precision: 'f32', force: true },
    path: 'simd',
  },
  'the GPU': { runtime: { workers: 2 }, options: { backend: 'gpu' }, path: 'wgsl', needsGpu: true },
  hybrid: { runtime: { workers: 2 }, options: { backend: 'hybrid' }, needsGpu: true },
};

export function casesFor({ path, options }) {
  return {
    ...loopCases,
    ...endingCases,
    ...reductionCases,
    ...(path === 'js' ? scriptCases : {}),
    ...(path === 'js' && options.force ? taskCases : {}),
  };
}
