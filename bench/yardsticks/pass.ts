// Node has no GPUBufferUsage global, so these are the standard's numbers.
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [0x1, 0x4, 0x8, 0x40, 0x80];

export interface PassOptions {
  readonly source: string;
  readonly entryPoint: string;
  readonly constants: Record<string, number>;
  /** Binding 0. It is sent again for each run. */
  readonly uniform: Float32Array<ArrayBuffer>;
  /** The next bindings: their contents, or their size in bytes. The last one is read back. */
  readonly storage: readonly (Float32Array<ArrayBuffer> | number)[];
  readonly groups: readonly [number, number];
}

export interface Pass {
  /** One submit. `read` sees the last binding while it is mapped. */
  run<T>(read: (output: ArrayBuffer) => T): Promise<T>;
  dispose(): void;
}

/** A compute pass with everything made ahead of time, as a careful user of plain WebGPU would have it. */
export async function createPass(device: GPUDevice, options: PassOptions): Promise<Pass> {
  const constants = Object.entries(options.constants).map(([name, value]) => `const ${name} = ${value};\n`);
  const module = device.createShaderModule({ code: constants.join('') + options.source });
  const compute = { module, entryPoint: options.entryPoint };
  const pipeline = await device.createComputePipelineAsync({ layout: 'auto', compute });
  const uniform = device.createBuffer({ size: options.uniform.byteLength, usage: UNIFORM | COPY_DST });
  const storage = options.storage.map((contents) => {
    const size = typeof contents === 'number' ? contents : contents.byteLength;
    const buffer = device.createBuffer({ size, usage: STORAGE | COPY_SRC | COPY_DST });
    if (typeof contents !== 'number') device.queue.writeBuffer(buffer, 0, contents);
    return buffer;
  });
  const output = storage.at(-1)!;
  const readback = device.createBuffer({ size: output.size, usage: MAP_READ | COPY_DST });
  const entries = [uniform, ...storage].map((buffer, binding) => ({ binding, resource: { buffer } }));
  const bindGroup = device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
  return {
    async run(read) {
      device.queue.writeBuffer(uniform, 0, options.uniform);
      const encoder = device.createCommandEncoder();
      const pass = encoder.beginComputePass();
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, bindGroup);
      pass.dispatchWorkgroups(...options.groups);
      pass.end();
      encoder.copyBufferToBuffer(output, 0, readback, 0, output.size);
      device.queue.submit([encoder.finish()]);
      // Dawn spins a core while a mapping is pending, and a software adapter needs that core.
      await waitWithoutSpinning(readback);
      const result = read(readback.getMappedRange());
      readback.unmap();
      return result;
    },
    dispose: () => [uniform, ...storage, readback].forEach((buffer) => buffer.destroy()),
  };
}

async function waitWithoutSpinning(buffer: GPUBuffer): Promise<void> {
  if (typeof setImmediate !== 'function') return buffer.mapAsync(MAP_READ);
  for (;;) {
    const mapping = buffer.mapAsync(MAP_READ).then(() => true);
    const twoTurns = new Promise((wake) => setImmediate(() => setImmediate(wake, false)));
    if (await Promise.race([mapping, twoTurns])) return;
    buffer.unmap();
    await Promise.allSettled([mapping, new Promise((wake) => setTimeout(wake, 2))]);
  }
}
