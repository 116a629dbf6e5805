import { BackendUnavailableError } from '../../shared/errors/index.js';

// Not a literal in the `import()`, so that a bundler neither requires the optional package nor inlines its binary.
const DAWN_PACKAGE = ['web', 'gpu'].join('');

// Never released: Dawn aborts the process if this object is collected while a device lives.
let dawn: Promise<GPU> | undefined;

async function loadDawn(): Promise<GPU> {
  try {
    const { create } = (await import(/* @vite-ignore */ /* webpackIgnore: true */ DAWN_PACKAGE)) as {
      create(options: string[]): GPU;
    };
    return create([]);
  } catch (cause) {
    dawn = undefined;
    const missing = (cause as { code?: string }).code === 'ERR_MODULE_NOT_FOUND';
    const problem = missing ? 'is not installed' : `did not load (${(cause as Error).message})`;
    throw new BackendUnavailableError(
      `Node reaches the GPU through the package "webgpu", which ${problem}. Run "npm install webgpu", or use backend: 'cpu'.`,
      { cause },
    );
  }
}

export function findGpu(): Promise<GPU> {
  return (dawn ??= loadDawn());
}
