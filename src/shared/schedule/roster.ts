import { DeviceLostError } from '../errors/index.js';
import type { Device, GpuSource } from './device.js';
import { onCallingThread, type Placement } from './placement.js';
import type { Backend } from './request.js';

export interface DeviceSet {
  readonly callingThread: Device;
  readonly workers: Device;
  readonly gpu: GpuSource;
  readonly remote: readonly Device[];
}

/** Finding a GPU loads a driver, so 'auto' looks for one only once kernels have kept the CPU busy for this long. */
const WORK_BEFORE_LOOKING_MS = 200;
/** A job that would take one thread this long waits for the answer. */
const WORTH_WAITING_MS = 2000;

/** The devices of one runtime. */
export class Roster {
  readonly callingThread: Device;
  readonly workers: Device;
  readonly here: Placement;
  /** Why the last search found no GPU. */
  private noGpu: unknown;
  private workMs = 0;
  private foundSoftware = false;
  private search: Promise<void> | undefined;

  constructor(private readonly devices: DeviceSet) {
    this.callingThread = devices.callingThread;
    this.workers = devices.workers;
    this.here = onCallingThread(devices.callingThread);
  }

  get gpu(): Device | undefined {
    return this.devices.gpu.current;
  }

  /** The live devices beside the CPU. */
  get others(): readonly Device[] {
    const { gpu } = this;
    return gpu ? [gpu, ...this.devices.remote] : this.devices.remote;
  }

  /** Call it after a search. */
  requireGpu(): Device {
    if (this.gpu) return this.gpu;
    throw this.noGpu ?? new DeviceLostError('The GPU was lost before the work began. The next job gets a fresh one.');
  }

  countWork(ms: number): void {
    this.workMs += ms;
  }

  /** Looks for a GPU if a kernel job could use one. Gives a promise, which never rejects, if the job should wait. */
  lookForGpu(backend: Backend, serialMs: number): Promise<void> | undefined {
    if (backend === 'cpu' || this.gpu || (this.noGpu && backend !== 'gpu')) return undefined;
    if (backend !== 'auto') return this.findGpu();
    if (this.foundSoftware || this.workMs + serialMs < WORK_BEFORE_LOOKING_MS) return undefined;
    const search = this.findGpu();
    return serialMs >= WORTH_WAITING_MS ? search : undefined;
  }

  findGpu(): Promise<void> {
    return (this.search ??= this.devices.gpu
      .acquire()
      .then(
        (gpu) => {
          this.foundSoftware = gpu.software;
          this.noGpu = undefined;
        },
        (error) => void (this.noGpu = error),
      )
      .finally(() => (this.search = undefined)));
  }
}
