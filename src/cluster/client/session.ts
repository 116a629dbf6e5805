import { randomUUID } from 'node:crypto';
import { DeviceLostError } from '../../shared/errors/index.js';
import { decodeError } from '../../shared/errors/transport.js';
import type { DeviceSession, Lease, LeaseResult, SessionOptions } from '../../shared/schedule/device.js';
import type { Job } from '../../shared/schedule/job.js';
import { type ChunkOutcome, VERSION } from '../protocol.js';
import { joinParts } from '../wire.js';
import { Cargo, type Consignment } from './cargo.js';
import type { PortableCode } from './code.js';
import type { Link } from './link.js';
import type { PageUploader } from './pages.js';

/** One at work and one in the queue, so that a worker never waits for the client. */
const SLOTS_PER_WORKER = 2;
const NOTHING = new Uint8Array(0);

/** One job on a cluster. Each lease is one BullMQ job. */
export class ClusterSession implements DeviceSession {
  readonly divides = false;
  readonly path;
  private readonly cargo: Cargo[];
  /** The first iteration of each chunk in flight. */
  private readonly inFlight = new Map<string, number>();
  private readonly workerIds: string[] = [];
  private hasLeased = false;
  private firstUnwanted = Infinity;

  constructor(
    private readonly job: Job,
    private readonly portable: PortableCode,
    private readonly options: SessionOptions,
    private readonly link: Link,
    private readonly uploader: PageUploader,
  ) {
    this.path = job.kind === 'kernel' ? ('simd' as const) : ('js' as const);
    this.cargo = job.arrays.map((array) => new Cargo(array, job));
  }

  get slots(): number {
    return this.link.workers.length * SLOTS_PER_WORKER;
  }

  get note(): string | undefined {
    if (this.hasLeased || this.slots > 0) return undefined;
    return this.link.isConnected ? 'The cluster had no workers.' : "The cluster's Redis could not be reached.";
  }

  async run(lease: Lease): Promise<LeaseResult & { worker?: number }> {
    this.hasLeased = true;
    const first = lease.from * this.job.width;
    await Promise.all(this.cargo.map((cargo) => cargo.gather()));
    if (first >= this.firstUnwanted) return { iterations: 0, chunks: 0 };
    const id = randomUUID();
    const consignments = this.cargo.map((cargo) => cargo.consign(lease));
    this.inFlight.set(id, first);
    const answer = await this.link
      .request(id, () => this.send(id, lease, consignments))
      .finally(() => this.inFlight.delete(id));
    if (!answer) return { iterations: 0, chunks: 0 };
    const { reply, parts } = answer;
    if ('refusal' in reply) throw new DeviceLostError(`a worker refused a chunk: ${reply.refusal}`);
    if (!this.workerIds.includes(reply.worker)) this.workerIds.push(reply.worker);
    return { ...this.commit(lease, consignments, reply.outcome, parts), worker: this.workerIds.indexOf(reply.worker) };
  }

  limit(iteration: number): void {
    this.firstUnwanted = iteration;
    for (const [id, first] of this.inFlight) if (first >= iteration) this.link.withdraw(id);
  }

  close(): void {}

  private async send(id: string, { from, to }: Lease, consignments: readonly Consignment[]) {
    const { code, dimensions, pages } = this.portable;
    const start = performance.now();
    const oldBytes = joinParts(
      consignments.map(({ order, old }) => (order.output?.oldBytes === 'chunk' ? old! : NOTHING)),
    );
    const sent = await this.uploader.ensure([...pages, ...consignments.flatMap((part) => part.pages)]);
    this.options.onTransfer?.({ direction: 'upload', bytes: sent + oldBytes.length, start, end: performance.now() });
    const arrays = consignments.map(({ order }) => order);
    const { client } = this.link;
    return {
      order: { version: VERSION, id, client, code, dimensions, steps: { from, to }, width: this.job.width, arrays },
      oldBytes,
    };
  }

  private commit(
    lease: Lease,
    consignments: readonly Consignment[],
    outcome: ChunkOutcome,
    parts: readonly Buffer[],
  ): LeaseResult {
    const { iterations, breakAt, stopped, faults, offsets } = outcome;
    if (faults) return { iterations, chunks: 1, faults: faults.map((fault) => decodeError(fault)) };
    if (!consignments.every((consignment, slot) => fits(consignment, offsets[slot], parts[slot]))) {
      throw new DeviceLostError("a worker's reply does not fit its chunk");
    }
    const start = performance.now();
    consignments.forEach(
      (part, slot) => part.order.output && this.cargo[slot].receive(part, offsets[slot], parts[slot]),
    );
    const bytes = parts.reduce((sum, part) => sum + part.length, 0);
    this.options.onTransfer?.({ direction: 'download', bytes, start, end: performance.now() });

    const sums = new Uint8Array(Buffer.concat(parts.filter((_, slot) => consignments[slot].order.reduce)));
    // The worker has merged its blocks, and the tree that combines partials lets blocks be missing.
    const block = (lease.from - this.job.steps.from) / this.job.blockSize;
    const partials = sums.length > 0 ? [{ block, cells: new Float64Array(sums.buffer) }] : [];
    return { iterations, chunks: 1, breakAt, stopped, partials };
  }
}

function fits({ order }: Consignment, offset: number, part: Buffer | undefined): boolean {
  if (order.reduce) return part?.length === order.length * Float64Array.BYTES_PER_ELEMENT;
  return (
    !order.output || (part !== undefined && offset >= order.output.from && offset + part.length <= order.output.to)
  );
}
