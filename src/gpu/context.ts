import { DeviceLostError } from '../shared/errors/index.js';
import { alignDown, BufferPool } from './memory/buffer-pool.js';
import { Pipelines } from './pipelines.js';

export interface GpuLimits {
  readonly bufferBytes: number;
  readonly bindingBytes: number;
  /** Storage buffers in one shader. */
  readonly bindings: number;
  readonly workgroupBytes: number;
}

/** Every device can bind a buffer at a multiple of this many bytes. */
export const BINDING_ALIGNMENT = 256;
/** Keeps the byte offsets that drivers compute within 31 bits. */
const MOST_BINDING_BYTES = 2 ** 30;

const SOFTWARE_NAMES = /swiftshader|llvmpipe|lavapipe|basic render/i;

function readLimits({ limits }: GPUDevice): GpuLimits {
  const bufferBytes = alignDown(limits.maxBufferSize, BINDING_ALIGNMENT);
  const bindable = Math.min(limits.maxStorageBufferBindingSize, bufferBytes, MOST_BINDING_BYTES);
  return {
    bufferBytes,
    // A power of two, so that a shader finds an element's page with a shift.
    bindingBytes: 2 ** Math.floor(Math.log2(bindable)),
    bindings: limits.maxStorageBuffersPerShaderStage,
    workgroupBytes: limits.maxComputeWorkgroupStorageSize,
  };
}

/** A WebGPU device with its buffers and pipelines, from creation to loss. */
export class GpuContext {
  readonly name: string;
  readonly software: boolean;
  /** Threads that run in step, if the adapter says. */
  readonly lanes: number | undefined;
  readonly limits: GpuLimits;
  readonly buffers: BufferPool;
  readonly pipelines: Pipelines;
  private readonly owned: boolean;
  private lossReason: string | undefined;

  constructor(
    readonly device: GPUDevice,
    options: { owned: boolean },
  ) {
    const info: Partial<GPUAdapterInfo> = device.adapterInfo ?? {};
    const names = [info.vendor, info.architecture, info.device, info.description].filter(Boolean);
    this.name = info.device?.replace(/-+$/, '') || info.description || names.join(' ') || 'GPU';
    this.software = info.isFallbackAdapter === true || SOFTWARE_NAMES.test(names.join(' '));
    this.lanes = info.subgroupMaxSize || undefined;
    this.owned = options.owned;
    this.limits = readLimits(device);
    this.buffers = new BufferPool(device, this.limits.bufferBytes);
    this.pipelines = new Pipelines(device);
    void device.lost.then(({ message }) => this.abandon(message || 'it was destroyed'));
  }

  get lost(): boolean {
    return this.lossReason !== undefined;
  }

  throwIfLost(): void {
    if (this.lost) throw this.lossError();
  }

  lossError(): DeviceLostError {
    return new DeviceLostError(
      `The GPU was lost (${this.lossReason?.replace(/\.$/, '')}). The next job gets a fresh device; ` +
        "with backend: 'auto' or 'hybrid', unfinished work moves to the CPU.",
    );
  }

  /** Gives the device up for good. */
  abandon(reason: string): void {
    if (this.lost) return;
    this.lossReason = reason;
    this.buffers.close();
    if (this.owned) this.device.destroy();
  }
}
