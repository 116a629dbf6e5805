import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import type { Peers, Result } from '../harness/types.js';
import { peerFile } from './folders.js';
import { GPU_JS_JOBS, type GpuJsJob } from './gpu-js-kernels.js';

interface Library {
  GPU: new (settings: object) => {
    createKernel(body: GpuJsJob['body'], settings: object): (...inputs: unknown[]) => Result | Promise<Result>;
    destroy(): Promise<void>;
  };
}

/** Every way it has of using the CPU. Which is fastest depends on the kernel, so all are timed. */
const MODES = {
  'threaded Wasm': { mode: 'webasm', settings: { asyncMode: true, poolSize: availableParallelism() } },
  Wasm: { mode: 'webasm', settings: {} },
  JavaScript: { mode: 'cpu', settings: {} },
};

export function installGpuJs(log: (message: string) => void): void {
  if (existsSync(peerFile('node_modules/gpu.js'))) return;
  log('Installing gpu.js in bench/peers.');
  // Its optional native part draws with OpenGL, which these modes do not use.
  const command = 'npm ci --omit=optional --ignore-scripts --no-audit --no-fund';
  const { status } = spawnSync(command, { cwd: peerFile('.'), shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) throw new Error('gpu.js could not be installed. Use --no-peers to go without.');
}

export const gpuJs: Peers['gpuJs'] = (name, problemInputs, stage) => {
  const { GPU } = createRequire(peerFile('package.json'))('gpu.js') as Library;
  const { body, inputs, finish = (result) => result, ...shape } = GPU_JS_JOBS[name](problemInputs as never);
  return Object.entries(MODES).map(([variant, { mode, settings }]) => {
    const gpu = new GPU({ mode });
    stage.own({ close: () => gpu.destroy() });
    const compiled = gpu.createKernel(body, { ...shape, ...settings });
    return { name: 'gpu.js', variant, run: async () => finish(await compiled(...inputs)) };
  });
};
