import { ArrayHandle } from '../kernel/arrays.js';
import { cellsOf } from '../kernel/launch.js';
import type { LentArray } from '../kernel/travel/parcel.js';
import type { KernelJob } from './job.js';

/*
 * Devices work on copies, and a copy that goes back whole would undo what another task wrote to other cells meanwhile.
 * So work waits for earlier kernels that write the same bytes: a kernel never waits on anyone once it runs. JavaScript
 * may run for ever, so a kernel does not wait for it, and copies back only the cells that it changed.
 */

interface Claim {
  readonly buffer: ArrayBufferLike;
  readonly from: number;
  readonly to: number;
  readonly holder: MemoryClaim;
}

const byKernels = new Set<Claim>();
const byScripts = new Set<Claim>();

const overlap = (a: Claim, b: Claim): boolean => a.buffer === b.buffer && a.from < b.to && b.from < a.to;

/** One piece of work's hold on the caller's memory. */
export class MemoryClaim {
  /** Present if the work must wait before it touches its arrays. */
  ready: Promise<unknown> | undefined;
  private readonly claims: Claim[] = [];
  private waiters: (() => void)[] | undefined;

  private constructor(private readonly register: Set<Claim>) {}

  static forKernel(job: KernelJob): MemoryClaim {
    const holder = new MemoryClaim(byKernels);
    for (const array of job.arrays) {
      const { data, use } = array;
      if (!use.writes || data instanceof ArrayHandle) continue;
      const { BYTES_PER_ELEMENT: size, length } = data as Uint8Array;
      const { from, to } = cellsOf(use.window, job.steps, length);
      const claim = holder.add(data, from * size, to * size);
      for (const other of byScripts) array.contended ||= overlap(claim, other);
    }
    return holder;
  }

  static forScript(arrays: readonly LentArray[]): MemoryClaim {
    const holder = new MemoryClaim(byScripts);
    for (const array of arrays) if (!(array instanceof ArrayHandle)) holder.add(array, 0, array.byteLength);
    return holder;
  }

  release(): void {
    const end = (): void => {
      for (const claim of this.claims) this.register.delete(claim);
      this.waiters?.forEach((resume) => resume());
    };
    // Work that was canceled while it waited still stands for what it waited for.
    if (this.ready) void this.ready.then(end);
    else end();
  }

  private add({ buffer, byteOffset }: ArrayBufferView, from: number, to: number): Claim {
    const claim = { buffer, from: byteOffset + from, to: byteOffset + to, holder: this };
    for (const other of byKernels) {
      if (other.holder === this || !overlap(claim, other)) continue;
      const released = new Promise<void>((resume) => (other.holder.waiters ??= []).push(resume));
      this.ready = this.ready ? Promise.all([this.ready, released]) : released;
      // Who waits for this claim waits for that one too, so a long queue on one array is a chain.
      if (this.register === byKernels && claim.from <= other.from && other.to <= claim.to) byKernels.delete(other);
    }
    this.claims.push(claim);
    this.register.add(claim);
    return claim;
  }
}
