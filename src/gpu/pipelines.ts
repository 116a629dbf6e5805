import { gpuCounters } from './counters.js';
import type { PooledBuffer } from './memory/buffer-pool.js';

const COMPUTE_STAGE = 0x4;
const MOST_PIPELINES = 256;
const MOST_BIND_GROUPS = 256;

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

/** Bytes of a buffer. */
export interface Region {
  readonly buffer: PooledBuffer;
  readonly offset: number;
  readonly size: number;
}

/** Finds or makes an entry, and drops the one unused for longest when there are too many. */
function remember<V>(cache: Map<string, V>, most: number, key: string, make: () => V): V {
  const value = cache.get(key) ?? make();
  cache.delete(key);
  cache.set(key, value);
  if (cache.size > most) cache.delete(cache.keys().next().value!);
  return value;
}

/** One device's compiled shaders and bind groups. */
export class Pipelines {
  private readonly compiling = new Map<string, Promise<Pipeline>>();
  private readonly builtIn = new Map<Shader, Pipeline>();
  private readonly groups = new Map<string, GPUBindGroup>();

  constructor(private readonly device: GPUDevice) {}

  /** Compiles off this thread. Rejects with the driver's own error. */
  compile(shader: Shader): Promise<Pipeline> {
    return remember(this.compiling, MOST_PIPELINES, shader.code, async () => {
      this.device.pushErrorScope('validation');
      const { id, layout, descriptor } = this.describe(shader);
      const [invalid, handle] = await Promise.allSettled([
        this.device.popErrorScope(),
        this.device.createComputePipelineAsync(descriptor),
      ]);
      if (invalid.status === 'fulfilled' && invalid.value) throw new Error(invalid.value.message);
      if (handle.status === 'rejected') throw handle.reason;
      return { id, layout, handle: handle.value };
    });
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
    return remember(this.groups, MOST_BIND_GROUPS, key, () => {
      gpuCounters.bindGroups++;
      const entries = regions.map(({ buffer, offset, size }, binding) => ({
        binding,
        resource: { buffer: buffer.handle, offset, size },
      }));
      return this.device.createBindGroup({ layout: pipeline.layout, entries });
    });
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
