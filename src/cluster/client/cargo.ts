import { arrayTypeOf, bytesPerElement, type NumberArray, type Span } from '../../shared/kernel/arrays.js';
import { contains } from '../../shared/kernel/ir/walk.js';
import { cellsOf } from '../../shared/kernel/launch.js';
import type { Job, JobArray } from '../../shared/schedule/job.js';
import { ResidentArray } from '../../shared/schedule/resident-array.js';
import type { ArrayOrder } from '../protocol.js';
import { bytesOf } from '../wire.js';
import { type Page, PagedBytes } from './pages.js';

/** What one chunk takes of one array. */
export interface Consignment {
  readonly order: ArrayOrder;
  readonly pages: readonly Page[];
  /** The bytes of `order.output` as they were, where the worker is given them. */
  readonly old?: Uint8Array;
}

/** Kept from job to job, so that k-means does not hash its points in each iteration. */
const residentPages = new WeakMap<ResidentArray, { edition: number; pages: PagedBytes }>();

/** One array of a job, as it travels to workers and back. */
export class Cargo {
  private readonly data: NumberArray;
  private paged: PagedBytes | undefined;

  constructor(
    private readonly array: JobArray,
    private readonly job: Job,
  ) {
    this.data = array.data as NumberArray;
  }

  /** Pages reach past the cells of a lease, so all of a device array that is read must be on the host. */
  gather(): Promise<void> | undefined {
    const { data } = this;
    const { reads, writes } = this.array.use;
    return data instanceof ResidentArray && reads && !writes ? data.bringToHost(data.whole) : undefined;
  }

  consign(steps: Span): Consignment {
    const { data, job } = this;
    const { use, reduce } = this.array;
    const order = { type: arrayTypeOf(data), length: data.length, reduce, firstPage: 0, pages: [] };
    if (!use.reads && !use.writes) return { order, pages: [] };
    const cells = cellsOf(use.window, steps, data.length);
    const size = bytesPerElement(order.type);
    const span = { from: cells.from * size, to: cells.to * size };

    if (use.writes && job.kind === 'kernel') {
      const mayEndEarly = contains(job.original.body, ({ kind }) => kind === 'signal');
      if (use.writesEveryCell && !use.reads && !mayEndEarly)
        return { order: { ...order, output: { ...span, oldBytes: 'none' } }, pages: [] };
      return {
        order: { ...order, output: { ...span, oldBytes: 'chunk' } },
        pages: [],
        old: this.bytes.slice(span.from, span.to),
      };
    }
    const paged = (this.paged ??= this.toPages());
    const { firstPage, pages } = paged.covering(span);
    const output = use.writes ? ({ ...span, oldBytes: 'pages' } as const) : undefined;
    return {
      order: { ...order, firstPage, pages: pages.map(({ hash }) => hash), output },
      pages,
      old: output && paged.bytes,
    };
  }

  /** Stores the bytes that a worker sent back from `offset` on. */
  receive({ order, old }: Consignment, offset: number, fresh: Uint8Array): void {
    const { bytes } = this;
    const othersWriteHere = this.job.kind === 'script' || this.array.contended;
    if (!old || !othersWriteHere) return bytes.set(fresh, offset);
    const oldOffset = offset - order.output!.from;
    for (let at = 0; at < fresh.length; at++) if (fresh[at] !== old[oldOffset + at]) bytes[offset + at] = fresh[at];
  }

  private get bytes(): Uint8Array {
    return bytesOf(this.data instanceof ResidentArray ? this.data.host : (this.data as ArrayBufferView));
  }

  private toPages(): PagedBytes {
    const { data } = this;
    // No iteration reads what another writes, so the contents at the start serve every chunk.
    if (this.array.use.writes) return new PagedBytes(this.bytes.slice());
    if (!(data instanceof ResidentArray)) return new PagedBytes(this.bytes);
    if (residentPages.get(data)?.edition !== data.edition) {
      residentPages.set(data, { edition: data.edition, pages: new PagedBytes(this.bytes) });
    }
    return residentPages.get(data)!.pages;
  }
}
