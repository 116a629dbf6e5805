import { BackendUnavailableError, KernelCompileError } from '../../shared/errors/index.js';
import { codeFrame, locate } from '../../shared/kernel/captures/frame.js';
import type { ForeignFunction, Program } from '../../shared/kernel/ir/program.js';
import type { GpuContext } from '../context.js';
import type { Pipeline, Shader } from '../pipelines.js';
import { emitKernel } from '../wgsl/emit.js';
import type { Parameter, ShaderLayout } from '../wgsl/layout.js';

/** A time shorter than this is mostly the round trip, and says only that the kernel is at least so fast. */
const MEANINGFUL_MS = 2;

/** Compiles a `wgsl()` function alone, so that the driver's complaint points into the user's own text. */
async function foreignError(device: GPUDevice, foreign: ForeignFunction): Promise<KernelCompileError | undefined> {
  device.pushErrorScope('validation');
  const module = device.createShaderModule({ code: foreign.source });
  const [{ messages }] = await Promise.all([module.getCompilationInfo(), device.popErrorScope()]);
  const problem = messages.find(({ type }) => type === 'error');
  if (!problem) return undefined;
  const location = locate(foreign.source, { start: problem.offset, end: problem.offset + problem.length });
  return new KernelCompileError(
    `The WGSL of '${foreign.name}', given to wgsl(), does not compile: ${problem.message.trim()}\n\n${codeFrame(location)}`,
    { location },
  );
}

async function compileKernel(context: GpuContext, program: Program, shader: Shader): Promise<Pipeline> {
  for (const foreign of program.foreign) {
    const error = await foreignError(context.device, foreign).catch(() => undefined);
    if (error) throw error;
  }
  try {
    return await context.pipelines.compile(shader);
  } catch (cause) {
    throw explainFailure(context, program, cause);
  }
}

function explainFailure(context: GpuContext, program: Program, cause: unknown): Error {
  if (context.lost) return context.lossError();
  if (program.foreign.length > 0) {
    const names = program.foreign.map(({ name }) => `'${name}'`).join(', ');
    return new KernelCompileError(
      `The WGSL given to wgsl() cannot be called from a kernel (${names}). It must be plain functions of their ` +
        'parameters, with no bindings, barriers, entry points or directives.',
      { cause },
    );
  }
  return new BackendUnavailableError(
    `The GPU's driver cannot compile '${program.name}'. Make the kernel smaller or less deeply nested, or use backend: 'auto' or 'cpu'.`,
    { cause },
  );
}

/** One shader on one device, and how fast it has run. */
export class CompiledKernel {
  readonly parameters: readonly Parameter[];
  /** Rejects with an error for the user. */
  readonly compiled: Promise<Pipeline>;
  pipeline: Pipeline | undefined;
  /** In the units of `LaunchPlan.cost`, once a dispatch has been timed. */
  instructionsPerMs: number | undefined;

  constructor(context: GpuContext, program: Program, layout: ShaderLayout) {
    const shader = emitKernel(program, layout);
    this.parameters = shader.parameters;
    this.compiled = compileKernel(context, program, shader).then((pipeline) => (this.pipeline = pipeline));
  }

  timed(instructions: number, ms: number): void {
    const rate = instructions / ms;
    if (ms >= MEANINGFUL_MS) this.instructionsPerMs = rate;
    else if (this.instructionsPerMs) this.instructionsPerMs = Math.max(this.instructionsPerMs, rate);
  }
}

/** Finds a program's shader without writing its text again. */
export class KernelCache {
  private readonly kernels = new WeakMap<Program, Map<string, CompiledKernel>>();

  constructor(private readonly context: GpuContext) {}

  find(program: Program, layout: ShaderLayout): CompiledKernel | undefined {
    return this.kernels.get(program)?.get(JSON.stringify(layout));
  }

  compile(program: Program, layout: ShaderLayout): CompiledKernel {
    let kernel = this.find(program, layout);
    if (kernel) return kernel;
    kernel = new CompiledKernel(this.context, program, layout);
    this.kernels.set(program, (this.kernels.get(program) ?? new Map()).set(JSON.stringify(layout), kernel));
    return kernel;
  }
}
