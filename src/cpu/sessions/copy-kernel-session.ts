import type { Span, TypedArray } from '../../shared/kernel/arrays.js';
import type { DeviceSession, Lease, LeaseResult, SessionOptions } from '../../shared/schedule/device.js';
import type { KernelJob } from '../../shared/schedule/job.js';
import { compiledKernel, type CompiledKernel } from '../kernel/modules.js';
import { narrowed, placementOf, type Placement, type StagedArray } from '../kernel/placement.js';
import { kernelReader } from '../kernel/reader.js';
import { lend, type Loan } from '../memory/loan.js';
import { gridOf } from '../share/share.js';
import { Signals } from '../share/signals.js';
import { resultOf } from '../share/tally.js';
import { Crew } from './crew.js';
import { bothReady } from './heap-kernel-session.js';
import type { Switchboard } from './switchboard.js';

/** The cells that some steps may touch, as copies to post. Those that are written come back to `loan`. */
interface Copies {
  readonly arrays: StagedArray[];
  readonly loan: Loan;
}

function copiesOf(arrays: readonly StagedArray[], steps: Span): Copies {
  const parts = arrays.map((array) => narrowed(array, steps));
  const loan = lend(
    parts.filter(({ writes }) => writes).map(({ view }) => view),
    false,
  );
  let written = 0;
  // Posting a view would clone the whole of its buffer.
  const copy = ({ view, writes }: StagedArray) => (writes ? loan.views[written++] : lend([view], false).views[0]);
  return { arrays: parts.map((part) => ({ ...part, view: copy(part) as TypedArray })), loan };
}

/** A kernel job on workers that share no memory. Each lease travels with its windows, and its writes travel back. */
export class CopyKernelSession implements DeviceSession {
  readonly path = 'simd';
  readonly slots: number;
  readonly divides = false;
  readonly ready: Promise<void> | undefined;
  readonly note: string | undefined;
  private readonly compiled: CompiledKernel;
  private readonly crew: Crew;
  private placement: Placement | undefined;
  private held: Copies | undefined;

  constructor(
    private readonly job: KernelJob,
    options: SessionOptions,
    board: Switchboard,
  ) {
    const compiled = (this.compiled = compiledKernel(job.plan.program));
    const isWhole = job.plan.unsplittable !== undefined;
    if (isWhole) this.note = 'the page is not cross-origin isolated, so one worker holds the typed arrays';
    this.crew = new Crew(board, {
      degree: isWhole ? 1 : options.degree,
      width: job.width,
      signals: new Signals(),
      firstChunk: 1,
      keeps: isWhole ? 'results' : 'setup',
      setupFor: (worker) => ({
        kind: 'copyKernel',
        codeId: compiled.id,
        code: board.codeFor(worker, compiled),
        shape: job.shape,
        grid: gridOf(job),
        held: this.held!.arrays,
      }),
    });
    this.slots = this.crew.members.list.length;
    this.ready = bothReady(compiled.ready, this.crew.members.ready);
  }

  async run(lease: Lease): Promise<LeaseResult & { worker: number }> {
    const { job } = this;
    const steps = { from: lease.from, to: lease.to };
    this.placement ??= this.place();
    this.held ??= copiesOf(this.placement.held, job.steps);
    const { arrays, loan } = copiesOf(this.placement.streamed, steps);
    const { tallies, worker } = await this.crew.run({
      work: { steps, windows: arrays },
      onViews: (views) => loan.absorb(views),
    });
    loan.release();
    return { ...resultOf(tallies, kernelReader(job)), worker };
  }

  limit(iteration: number): void {
    this.crew.limit(iteration);
  }

  async close(): Promise<void> {
    for (const { views } of (await this.crew.close()) ?? []) if (views) this.held!.loan.absorb(views);
    this.held?.loan.release();
  }

  /** What a job that is split writes must come back with each lease, however little streaming it pays. */
  private place(): Placement {
    const placement = placementOf(this.job, this.compiled.signals);
    if (this.job.plan.unsplittable) return placement;
    const held = placement.held.filter(({ writes }) => !writes);
    return { ...placement, held, streamed: [...placement.streamed, ...placement.held.filter(({ writes }) => writes)] };
  }
}
