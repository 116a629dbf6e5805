import type { Device, DeviceSession } from '../shared/schedule/device.js';
import type { GpuContext } from './context.js';

export class GpuDevice implements Device {
  readonly kind = 'gpu';
  readonly workers = 1;
  readonly ownMemory = true;
  readonly name: string;
  readonly software: boolean;

  constructor(readonly context: GpuContext) {
    this.name = context.name;
    this.software = context.software;
  }

  refusal(): string {
    return 'it does not run kernels yet';
  }

  isWarm(): boolean {
    return false;
  }

  open(): DeviceSession {
    throw new Error(this.refusal());
  }

  async close(): Promise<void> {
    this.context.abandon('its runtime was closed');
  }
}
