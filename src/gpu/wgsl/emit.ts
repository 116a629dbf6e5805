import type { Program } from '../../shared/kernel/ir/program.js';
import type { LaunchPlan } from '../../shared/kernel/launch.js';
import { typicalLayout } from '../launch/launch.js';
import type { Shader } from '../pipelines.js';
import { declareEntry } from './entry.js';
import { declareIteration } from './iteration.js';
import { KernelModule } from './kernel-module.js';
import type { Parameter, ShaderLayout } from './layout.js';
import { channelCodes } from './reduce.js';

export interface KernelShader extends Shader {
  readonly parameters: readonly Parameter[];
}

export function emitKernel(program: Program, layout: ShaderLayout): KernelShader {
  const module = new KernelModule(program, layout);
  const channels = channelCodes(module);
  declareIteration(module, channels);
  declareEntry(module, channels);
  const arrays = layout.bindings.map(({ writable }) => (writable ? 'storage' : 'read-only-storage'));
  return { code: module.toString(), bindings: ['uniform', 'storage', ...arrays], parameters: module.parameters };
}

/** The shader that a hardware GPU gets when the arrays are small. Give `lengths` to see how reductions use them. */
export function describeWgsl(plan: LaunchPlan, lengths?: readonly number[]): string {
  return emitKernel(plan.program, typicalLayout(plan, lengths)).code;
}
