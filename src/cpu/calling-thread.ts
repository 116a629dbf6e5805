import { ArrayHandle, type TypedArray } from '../shared/kernel/arrays.js';
import { isConstructor } from '../shared/query/lambdas.js';
import type { Device, DeviceSession, Lease, LeaseResult } from '../shared/schedule/device.js';
import type { KernelJob, ScriptJob } from '../shared/schedule/job.js';
import { LocalKernel } from './kernel/local-kernel.js';
import { compiledKernel, isCompiled, type CompiledKernel } from './kernel/modules.js';
import { placementOf } from './kernel/placement.js';
import { kernelReader } from './kernel/reader.js';
import { assertAttached } from './memory/bytes.js';
import { hostView } from './memory/loan.js';
import type { OnTransfer } from './memory/transfers.js';
import { BY_COPY, byReference, type Crossing } from './share/crossing.js';
import { deliverFinish, encodeItems, scriptOf, scriptReader, ScriptShare } from './share/script-share.js';
import { Signals } from './share/signals.js';
import { closeTally, newTally, resultOf } from './share/tally.js';

class KernelSession implements DeviceSession {
  readonly path = 'simd';
  readonly slots = 1;
  readonly divides = false;
  readonly ready: Promise<void> | undefined;
  private readonly compiled: CompiledKernel;
  private readonly signals = new Signals();
  private kernel: LocalKernel | undefined;

  constructor(
    private readonly job: KernelJob,
    private readonly onTransfer: OnTransfer,
  ) {
    this.compiled = compiledKernel(job.plan.program);
    this.ready = this.compiled.ready;
  }

  run(lease: Lease): LeaseResult {
    const { job, compiled, signals } = this;
    this.kernel ??= new LocalKernel(
      compiled.code!,
      job.shape,
      job,
      placementOf(job, compiled.signals),
      signals,
      this.onTransfer,
    );
    const tally = newTally();
    this.kernel.run(lease, tally);
    if (!job.plan.unsplittable) this.kernel.storeHeld(lease);
    return resultOf([closeTally(tally, signals)], kernelReader(job));
  }

  limit(iteration: number): void {
    this.signals.lower(iteration);
  }

  close(): void {
    try {
      if (this.job.plan.unsplittable) this.kernel?.storeHeld(this.job.steps);
    } finally {
      this.kernel?.free();
    }
  }
}

class ScriptSession implements DeviceSession {
  readonly path = 'js';
  readonly slots = 1;
  readonly divides = false;
  private readonly signals = new Signals();
  private readonly crossing: Crossing;
  private share: ScriptShare | undefined;

  constructor(private readonly job: ScriptJob) {
    const hasTraffic = job.feed !== undefined || job.onOutput !== undefined;
    this.crossing = hasTraffic && !job.parcel.classes.some(isConstructor) ? byReference() : BY_COPY;
  }

  get unpackingMs(): number | undefined {
    return this.share?.unpackingMs;
  }

  run(lease: Lease): LeaseResult | Promise<LeaseResult> {
    const { job, signals, crossing } = this;
    this.share ??= new ScriptShare(scriptOf(job, this.views()), signals, crossing);
    const tally = newTally();
    const finish = () => resultOf([closeTally(tally, signals)], scriptReader(job, crossing));
    const running = this.share.run(lease, tally, encodeItems(job, lease.items, crossing));
    return typeof running === 'boolean' ? finish() : running.then(finish);
  }

  limit(iteration: number): void {
    this.signals.lower(iteration);
  }

  close(): void {
    const { job, share } = this;
    if (!share) return;
    job.arrays.forEach(({ data, use }, slot) => {
      const copy = share.script.views[slot] as TypedArray;
      if (use.writes && data instanceof ArrayHandle) (hostView(data) as TypedArray).set(copy);
    });
    const finished = share.finish();
    if (finished) deliverFinish(job, finished);
  }

  /** A device array is copied, so that no function of the user's sees the heap. Only routines hold read-only ones. */
  private views(): (ArrayBufferView | undefined)[] {
    return this.job.arrays.map(({ data, use, reduce }) => {
      if (reduce) return undefined;
      if (data instanceof ArrayHandle) return use.writes ? (hostView(data) as TypedArray).slice() : hostView(data);
      if (data.byteLength === 0) assertAttached(data);
      return data;
    });
  }
}

/** Runs the same Wasm, or the same rebuilt function, as a worker. Without `hasWorkers` it also imports modules. */
export function createCallingThread(hasWorkers: boolean): Device {
  return {
    name: 'calling thread',
    kind: 'cpu',
    software: false,
    workers: 1,
    ownMemory: false,
    refusal: (job) =>
      hasWorkers && job.kind === 'script' && job.parcel.importsModules ? 'only workers import modules' : undefined,
    isWarm: (job) => job.kind === 'script' || isCompiled(job.plan.program),
    open: (job, { onTransfer }) =>
      job.kind === 'kernel' ? new KernelSession(job, onTransfer) : new ScriptSession(job),
    close: async () => {},
  };
}
