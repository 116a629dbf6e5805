import { DeviceLostError } from '../errors/index.js';
import { ArrayHandle, type ArrayTypeName, type Span, type TypedArray } from '../kernel/arrays.js';
import { SpanSet } from './span-set.js';

/** A device's copy of a device array. Spans count cells. */
export interface Replica {
  /** Once true, the contents are gone for good. */
  readonly lost: boolean;
  /** Takes a snapshot of `data`, which may be a view of shared memory. Later work on the device sees it. */
  upload(offset: number, data: TypedArray): void;
  /** Reads the cells as all work submitted so far leaves them. Rejects with a `DeviceLostError`. */
  download(cells: Span): Promise<TypedArray>;
  free(): void;
}

/** Zeroed memory on the host, placed where the CPU device can work on it. */
export interface HostBlock {
  readonly view: TypedArray;
  free(): void;
}

export type HostAllocator = (type: ArrayTypeName, length: number) => HostBlock;

interface Copy {
  readonly replica: Replica;
  readonly valid: SpanSet;
}

/** What must be freed. It does not refer to its array, so that it can outlive one that was dropped. */
class Storage {
  block: HostBlock | undefined;
  readonly copies = new Map<object, Copy>();

  free(): void {
    this.block?.free();
    this.block = undefined;
    for (const { replica } of this.copies.values()) replica.free();
    this.copies.clear();
  }
}

const dropped = new FinalizationRegistry<Storage>((storage) => storage.free());

/** The data of a device array, and which cells of it are current where. */
export class ResidentArray extends ArrayHandle {
  private readonly storage = new Storage();
  private readonly validOnHost = new SpanSet();
  readonly whole: Span;
  /** Set when the user lets go of it. Work issued before then still runs. */
  disposed = false;
  /** Changes with every write, wherever it happens. */
  edition = 0;

  constructor(
    readonly type: ArrayTypeName,
    readonly length: number,
    private readonly allocate: HostAllocator,
  ) {
    super();
    this.whole = { from: 0, to: length };
    this.validOnHost.add(this.whole);
    dropped.register(this, this.storage);
  }

  assertUsable(): void {
    if (this.disposed)
      throw new TypeError('This device array has been disposed of. Call dispose() after its last use.');
  }

  /** Current only where `bringToHost` has made it so. */
  get host(): TypedArray {
    return (this.storage.block ??= this.allocate(this.type, this.length)).view;
  }

  /** The replica that `device` keeps, made on first use. */
  replicaOn<R extends Replica>(device: object, create: () => R): R {
    const { copies } = this.storage;
    for (const [owner, { replica }] of copies) {
      if (!replica.lost) continue;
      replica.free();
      copies.delete(owner);
    }
    if (!copies.has(device)) copies.set(device, { replica: create(), valid: new SpanSet() });
    return copies.get(device)!.replica as R;
  }

  /** How many of these cells would have to move to a device, or to the host if none is given. */
  missingCells(cells: Span, device?: object): number {
    const valid = device ? this.storage.copies.get(device)?.valid : this.validOnHost;
    return (valid?.gaps(cells) ?? [cells]).reduce((sum, gap) => sum + gap.to - gap.from, 0);
  }

  /** Returns a promise only if something has to move. */
  bringToHost(cells: Span): Promise<void> | undefined {
    const gaps = this.validOnHost.gaps(cells);
    return gaps.length === 0 ? undefined : this.download(gaps);
  }

  /** Makes the cells current in the replica of `device`. Returns a promise only if they come from another device. */
  bringTo(device: object, cells: Span): Promise<void> | undefined {
    const { replica, valid } = this.copyOn(device);
    const gaps = valid.gaps(cells);
    const elsewhere = gaps.flatMap((gap) => this.validOnHost.gaps(gap));
    if (elsewhere.length > 0) return this.download(elsewhere).then(() => this.bringTo(device, cells));
    for (const gap of gaps) replica.upload(gap.from, this.host.subarray(gap.from, gap.to));
    valid.add(cells);
    return undefined;
  }

  wroteOnHost(cells: Span): void {
    this.edition++;
    for (const { valid } of this.storage.copies.values()) valid.remove(cells);
    this.validOnHost.add(cells);
  }

  /** Records that the replica of `device` now has the only current copy of the cells, or shares that with `host`. */
  wroteOn(device: object, cells: Span, alsoOnHost = false): void {
    this.wroteOnHost(cells);
    if (!alsoOnHost) this.validOnHost.remove(cells);
    this.storage.copies.get(device)?.valid.add(cells);
  }

  /** Records that work which was not committed may have changed the replica of `device`. */
  spoiledOn(device: object, cells: Span): void {
    this.storage.copies.get(device)?.valid.remove(cells);
  }

  free(): void {
    this.storage.free();
  }

  private copyOn(device: object): Copy {
    const copy = this.storage.copies.get(device);
    if (!copy) throw new DeviceLostError('The GPU was lost while a device array was moving to it.');
    return copy;
  }

  private async download(gaps: Span[]): Promise<void> {
    const sources = [...this.storage.copies.values()].filter(({ replica }) => !replica.lost);
    const downloads = sources.flatMap(({ replica, valid }) =>
      gaps
        .flatMap((gap) => valid.within(gap))
        .map(async (part) => {
          const data = await replica.download(part);
          // Another lease may have brought some of these cells over and written them since.
          for (const { from, to } of this.validOnHost.gaps(part)) {
            this.host.set(data.subarray(from - part.from, to - part.from), from);
          }
          this.validOnHost.add(part);
        }),
    );
    await Promise.all(downloads);
    if (gaps.some((gap) => this.validOnHost.gaps(gap).length > 0)) {
      throw new DeviceLostError(
        'The only copy of this device array was on a GPU that was lost. Write the array again, or compute it again.',
      );
    }
  }
}
