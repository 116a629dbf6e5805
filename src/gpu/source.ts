import { BackendUnavailableError } from '../shared/errors/index.js';
import type { GpuSource } from '../shared/schedule/device.js';
import { GpuContext } from './context.js';
import { GpuDevice } from './device.js';

export interface GpuSourceOptions {
  readonly findGpu: () => Promise<GPU>;
  /** The user's own device. It is used until it is lost, and never destroyed. */
  readonly device?: GPUDevice;
}

/** A device gets WebGPU's modest defaults unless it asks for what its adapter has. */
const RAISED_LIMITS = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxStorageBuffersPerShaderStage',
  'maxComputeWorkgroupStorageSize',
] as const;

const NO_ADAPTER =
  'WebGPU found no adapter. Install a graphics driver with Vulkan, Metal or Direct3D 12 (on Linux also the Vulkan ' +
  "loader, libvulkan1), or in a browser turn on hardware acceleration. Or use backend: 'cpu'.";

async function requestDevice(gpu: GPU): Promise<GPUDevice> {
  let adapter: GPUAdapter | null;
  try {
    adapter = await gpu.requestAdapter({ powerPreference: 'high-performance' });
  } catch (cause) {
    throw new BackendUnavailableError(NO_ADAPTER, { cause });
  }
  if (!adapter) throw new BackendUnavailableError(NO_ADAPTER);
  const { limits } = adapter;
  try {
    return await adapter.requestDevice({
      requiredLimits: Object.fromEntries(RAISED_LIMITS.map((name) => [name, limits[name]])),
    });
  } catch (cause) {
    throw new BackendUnavailableError(
      `The GPU's driver gave no device (${(cause as Error).message}). Update the driver, or use backend: 'cpu'.`,
      { cause },
    );
  }
}

class Source implements GpuSource {
  private latest: GpuDevice | undefined;
  private finding: Promise<GpuDevice> | undefined;
  private closed = false;

  constructor(private readonly options: GpuSourceOptions) {
    if (options.device) this.latest = new GpuDevice(new GpuContext(options.device, { owned: false }));
  }

  get current(): GpuDevice | undefined {
    return this.latest?.context.lost ? undefined : this.latest;
  }

  async acquire(): Promise<GpuDevice> {
    if (this.closed) throw new BackendUnavailableError('The runtime is closed, and its GPU with it.');
    return this.current ?? (this.finding ??= this.find().finally(() => (this.finding = undefined)));
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.allSettled([this.finding]);
    await this.latest?.close();
  }

  private async find(): Promise<GpuDevice> {
    const device = await requestDevice(await this.options.findGpu());
    return (this.latest = new GpuDevice(new GpuContext(device, { owned: true })));
  }
}

export function createGpuSource(options: GpuSourceOptions): GpuSource {
  return new Source(options);
}
