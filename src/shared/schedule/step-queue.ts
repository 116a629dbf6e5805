import type { Span } from '../kernel/arrays.js';
import type { Lease } from './device.js';
import type { Feed, Job, Partitioner } from './job.js';
import { chunksOf } from './partition/chunks.js';
import { type Items, itemsAsArray } from './stretch.js';

/** The steps of a job that no device holds. They are leased in ascending order, after any that were given back. */
export class StepQueue {
  /** Infinity until the end of a feed of unknown length has been seen. */
  end: number;
  /** Whether a feed is being read. Nothing else can be taken meanwhile. */
  reading = false;
  private next: number;
  private limit = Infinity;
  private readonly returned: Lease[] = [];
  private readonly feed: Feed<Items> | undefined;
  private cuts: Iterator<Span> | undefined;
  private nextCut = -Infinity;

  constructor(private readonly job: Job) {
    this.next = job.steps.from;
    this.end = job.steps.to;
    this.feed = job.kind === 'script' ? job.feed : undefined;
  }

  get remaining(): number {
    let steps = Math.max(0, Math.min(this.end, this.limit) - this.next);
    for (const { from, to } of this.returned) if (from < this.limit) steps += to - from;
    return steps;
  }

  /** Whether leases follow the user's partitioner, whatever size is asked for. */
  get isCut(): boolean {
    return this.cuts !== undefined;
  }

  cutBy(partitioner: Exclude<Partitioner, 'dynamic'>, workers: number): void {
    const { steps, blockSize } = this.job;
    if (this.cuts || (steps.to === Infinity && typeof partitioner !== 'object')) return;
    const chunks = chunksOf(partitioner, steps, blockSize, workers);
    const ascending = typeof partitioner === 'function' ? [...chunks].sort((a, b) => a.from - b.from) : chunks;
    this.cuts = ascending[Symbol.iterator]();
  }

  /** Steps from here on will not be leased, but for the rest of its block. */
  limitTo(step: number): void {
    this.limit = Math.min(this.limit, step === -Infinity ? step : this.blockEdgeFrom(step));
  }

  giveBack(lease: Lease): void {
    this.returned.push(lease);
    this.returned.sort((a, b) => a.from - b.from);
  }

  /** Up to `size` steps, rounded up to whole blocks. Gives nothing only when a feed turns out to have ended. */
  take(size: number): Lease | undefined | Promise<Lease | undefined> {
    const again = this.returned[0];
    if (again && again.from < this.limit) return this.takeAgain(again, size);
    const from = this.next;
    const to = Math.min(this.end, this.limit, this.cuts ? this.cutAfter(from) : this.blockEdgeFrom(from + size));
    if (this.feed) return this.read(to - from, []);
    this.next = to;
    return { from, to };
  }

  private takeAgain(lease: Lease, size: number): Lease {
    const to = lease.items ? lease.to : this.blockEdgeFrom(lease.from + size);
    if (to >= lease.to) return this.returned.shift()!;
    this.returned[0] = { from: to, to: lease.to };
    return { from: lease.from, to };
  }

  private blockEdgeFrom(step: number): number {
    const { steps, blockSize } = this.job;
    return blockSize === 1 ? step : steps.from + Math.ceil((step - steps.from) / blockSize) * blockSize;
  }

  private cutAfter(step: number): number {
    while (this.nextCut <= step) this.nextCut = (this.cuts!.next().value as Span).to;
    return this.nextCut;
  }

  private read(count: number, held: Items): Lease | undefined | Promise<Lease | undefined> {
    const batch = this.feed!.take(count - held.length);
    if (!(batch instanceof Promise)) return this.received(count, held, batch);
    this.reading = true;
    return batch.finally(() => (this.reading = false)).then((items) => this.received(count, held, items));
  }

  private received(count: number, held: Items, batch: Items): Lease | undefined | Promise<Lease | undefined> {
    const items = held.length === 0 ? batch : itemsAsArray(held).concat(itemsAsArray(batch));
    const from = this.next;
    const to = from + items.length;
    if (batch.length === 0) this.end = to;
    else if (items.length < count && this.blockEdgeFrom(to) !== to && this.limit > from) {
      return this.read(Math.min(count, this.blockEdgeFrom(to) - from), items);
    }
    this.next = to;
    return items.length === 0 ? undefined : { from, to, items };
  }
}
