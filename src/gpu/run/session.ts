import type { DeviceSession, Lease, LeaseResult, SessionOptions } from '../../shared/schedule/device.js';
import type { KernelJob } from '../../shared/schedule/job.js';
import type { GpuContext } from '../context.js';
import type { GpuDevice } from '../device.js';
import type { GpuLaunch } from '../launch/launch.js';
import { JobArrays } from './job-arrays.js';
import type { CompiledKernel } from './kernel-cache.js';
import { LeaseRun, type LeaseSetting } from './lease-run.js';

export class GpuSession implements DeviceSession, LeaseSetting {
  readonly path = 'wgsl';
  /** The GPU works on one lease while the other is read back and replaced. */
  readonly slots = 2;
  readonly divides = false;
  readonly context: GpuContext;
  readonly arrays: JobArrays;
  ready: Promise<void> | undefined;
  firstUnneeded = Infinity;
  private failed = false;

  constructor(
    device: GpuDevice,
    readonly job: KernelJob,
    readonly launch: GpuLaunch,
    readonly kernel: CompiledKernel,
    options: SessionOptions,
  ) {
    this.context = device.context;
    this.arrays = new JobArrays(device, job, launch.bindings.groups, options);
    // A failure to compile shows when a lease runs.
    const done = (): void => void (this.ready = undefined);
    if (!kernel.pipeline) this.ready = kernel.compiled.then(done, done);
  }

  async run(lease: Lease): Promise<LeaseResult> {
    try {
      if (!this.kernel.pipeline) await this.kernel.compiled;
      this.context.throwIfLost();
      return await new LeaseRun(this, lease).run();
    } catch (error) {
      this.failed = true;
      throw error;
    }
  }

  limit(iteration: number): void {
    this.firstUnneeded = Math.min(this.firstUnneeded, iteration);
  }

  close(): Promise<void> {
    return this.arrays.close(this.failed);
  }
}
