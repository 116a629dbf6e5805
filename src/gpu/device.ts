import type { Device, DeviceSession, SessionOptions } from '../shared/schedule/device.js';
import type { Job, KernelJob } from '../shared/schedule/job.js';
import type { ResidentArray } from '../shared/schedule/resident-array.js';
import type { GpuContext } from './context.js';
import { GpuLaunch } from './launch/launch.js';
import { HARDWARE, softwareProfile } from './launch/profile.js';
import { refusalOf } from './launch/refusal.js';
import { GpuReplica } from './memory/replica.js';
import { GpuPrimitives } from './primitives/primitives.js';
import { KernelCache } from './run/kernel-cache.js';
import { GpuSession } from './run/session.js';
import { gpuTestModes } from './test-modes.js';

export class GpuDevice implements Device {
  readonly kind = 'gpu';
  readonly workers = 1;
  readonly ownMemory = true;
  readonly primitives = new GpuPrimitives(this);
  readonly name: string;
  readonly software: boolean;
  private readonly kernels: KernelCache;
  private readonly launches = new WeakMap<KernelJob, GpuLaunch>();
  private readonly replicas = new Set<GpuReplica>();

  constructor(readonly context: GpuContext) {
    this.name = context.name;
    this.software = context.software;
    this.kernels = new KernelCache(context);
  }

  refusal(job: Job): string | undefined {
    if (job.kind !== 'kernel') return 'it is JavaScript, and a GPU runs only kernels';
    return refusalOf(job, this.launchOf(job), this.context.limits);
  }

  isWarm(job: Job): boolean {
    return (
      job.kind === 'kernel' && this.kernels.find(job.plan.program, this.launchOf(job).layout)?.pipeline !== undefined
    );
  }

  open(job: Job, options: SessionOptions): DeviceSession {
    if (job.kind !== 'kernel') throw new TypeError(`The GPU cannot run this: ${this.refusal(job)}.`);
    const launch = this.launchOf(job);
    return new GpuSession(this, job, launch, this.kernels.compile(job.plan.program, launch.layout), options);
  }

  /** This GPU's copy of a device array. `array.bringTo(device, cells)` makes its cells current. */
  replicaOf(array: ResidentArray): GpuReplica {
    return array.replicaOn(this, () => new GpuReplica(this.context, array, this.replicas));
  }

  /** Device arrays outlive a runtime, so what only this GPU holds comes home first. */
  async close(): Promise<void> {
    const arrays = [...this.replicas].flatMap((replica) => replica.array.deref() ?? []);
    if (!this.context.lost) await Promise.allSettled(arrays.map((array) => array.bringToHost(array.whole)));
    this.context.abandon('its runtime was closed');
  }

  private launchOf(job: KernelJob): GpuLaunch {
    let launch = this.launches.get(job);
    if (!launch) {
      const profile = this.software && !gpuTestModes.hardwareProfile ? softwareProfile(this.context.lanes) : HARDWARE;
      this.launches.set(job, (launch = new GpuLaunch(job, this.context.limits, profile)));
    }
    return launch;
  }
}
