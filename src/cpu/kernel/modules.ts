import type { Program } from '../../shared/kernel/ir/program.js';
import { contains } from '../../shared/kernel/ir/walk.js';
import { HAS_SHARED_MEMORY } from '../memory/bytes.js';
import { layoutOf, type WorkspaceLayout } from '../wasm/abi.js';
import { compileToWasm } from '../wasm/compile.js';

/** The most that every browser compiles synchronously on a page's own thread. */
const SYNCHRONOUS_BYTES = 4096;

/** What a thread needs to run a kernel. It can be posted. */
export interface KernelCode {
  readonly module: WebAssembly.Module;
  readonly layout: WorkspaceLayout;
}

export interface CompiledKernel {
  readonly id: number;
  /** Whether it calls `loop.break()` or `loop.stop()`. */
  readonly signals: boolean;
  /** Absent until `ready` has resolved. */
  code: KernelCode | undefined;
  ready: Promise<void> | undefined;
}

const compiled = new WeakMap<Program, CompiledKernel>();
let lastId = 0;

export function isCompiled(program: Program): boolean {
  return compiled.get(program)?.code !== undefined;
}

export function compiledKernel(program: Program): CompiledKernel {
  let kernel = compiled.get(program);
  if (!kernel) compiled.set(program, (kernel = compile(program)));
  return kernel;
}

function compile(program: Program): CompiledKernel {
  const bytes = compileToWasm(program, { shared: HAS_SHARED_MEMORY }).bytes as Uint8Array<ArrayBuffer>;
  const signals = contains(program.body, ({ kind }) => kind === 'signal');
  const kernel: CompiledKernel = { id: ++lastId, signals, code: undefined, ready: undefined };
  const finish = (module: WebAssembly.Module): void => {
    kernel.code = { module, layout: layoutOf(program) };
    kernel.ready = undefined;
  };
  if (bytes.length <= SYNCHRONOUS_BYTES || !('document' in globalThis)) finish(new WebAssembly.Module(bytes));
  else kernel.ready = WebAssembly.compile(bytes).then(finish);
  return kernel;
}
