import { RecentMap } from '../shared/kernel/captures/recent.js';
import { gpuCounters } from './counters.js';
import type { Region } from './memory/region.js';

const COMPUTE_STAGE = 0x4;
const RECENT_PIPELINES = 128;
const RECENT_BIND_GROUPS = 128;

export interface Pipeline {
  readonly id: number;
  readonly handle: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

/** A compute shader whose entry point is `main`, with the type of each binding of group 0. */
export interface Shader {
  readonly code: string;
  readonly bindings: readonly GPUBufferBindingType[];
}

/** One device's compiled shaders and bind groups. */
export class Pipelines {
  private readonly compiling = new RecentMap<string, Promise<Pipeline>>(RECENT_PIPELINES);
  private readonly builtIn = new Map<Shader, Pipeline>();
  private readonly groups = new RecentMap<string, GPUBindGroup>(RECENT_BIND_GROUPS);

  constructor(private readonly device: GPUDevice) {}

  /** Compiles off this thread. Rejects with the driver's own error. */
  compile(shader: Shader): Promise<Pipeline> {
    return this.compiling.get(shader.code) ?? this.compiling.set(shader.code, this.compileAfresh(shader));
  }

  /** For the library's own small shaders, which are known to be valid. */
  compileNow(shader: Shader): Pipeline {
    let pipeline = this.builtIn.get(shader);
    if (!pipeline) {
      const { id, layout, descriptor } = this.describe(shader);
      pipeline = { id, layout, handle: this.device.createComputePipeline(descriptor) };
      this.builtIn.set(shader, pipeline);
    }
    return pipeline;
  }

  bindGroup(pipeline: Pipeline, regions: readonly Region[]): GPUBindGroup {
    const key = `${pipeline.id} ${regions.map(({ buffer, offset, size }) => `${buffer.id},${offset},${size}`).join(' ')}`;
    const known = this.groups.get(key);
    if (known) return known;
    gpuCounters.bindGroups++;
    const entries = regions.map(({ buffer, offset, size }, binding) => ({
      binding,
      resource: { buffer: buffer.handle, offset, size },
    }));
    return this.groups.set(key, this.device.createBindGroup({ layout: pipeline.layout, entries }));
  }

  private async compileAfresh(shader: Shader): Promise<Pipeline> {
    this.device.pushErrorScope('validation');
    const { id, layout, descriptor } = this.describe(shader);
    const [invalid, handle] = await Promise.allSettled([
      this.device.popErrorScope(),
      this.device.createComputePipelineAsync(descriptor),
    ]);
    if (invalid.status === 'fulfilled' && invalid.value) throw new Error(invalid.value.message);
    if (handle.status === 'rejected') throw handle.reason;
    return { id, layout, handle: handle.value };
  }

  private describe({ code, bindings }: Shader) {
    const layout = this.device.createBindGroupLayout({
      entries: bindings.map((type, binding) => ({ binding, visibility: COMPUTE_STAGE, buffer: { type } })),
    });
    const descriptor: GPUComputePipelineDescriptor = {
      layout: this.device.createPipelineLayout({ bindGroupLayouts: [layout] }),
      compute: { module: this.device.createShaderModule({ code }), entryPoint: 'main' },
    };
    return { id: gpuCounters.pipelines++, layout, descriptor };
  }
}
