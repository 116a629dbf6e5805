import type { DeviceSession, Lease, LeaseResult, SessionOptions } from '../../shared/schedule/device.js';
import type { ScriptJob } from '../../shared/schedule/job.js';
import { divide, type Division } from '../../shared/schedule/partition/division.js';
import { lend, type Loan } from '../memory/loan.js';
import type { PoolWorker } from '../pool/pool.js';
import { transferEnd, transferStart } from '../memory/transfers.js';
import { deliverFinish, encodeItems, scriptOf, scriptReader, type Script } from '../share/script-share.js';
import { createSharedSignals, Signals } from '../share/signals.js';
import { resultOf } from '../share/tally.js';
import { ChunkTeller } from './chunk-teller.js';
import { Crew } from './crew.js';
import type { Done } from './messages.js';
import type { Switchboard } from './switchboard.js';

/** One lease to run and one queued behind it, so that a worker never waits for the calling thread. */
export const SLOTS_PER_WORKER = 2;

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** The time that Node takes to post a message grows with the square of the number of shared buffers in it. */
const VIEWS_PER_MESSAGE = 1024;

/** A script job on the workers. */
export class ScriptSession implements DeviceSession {
  readonly path = 'js';
  readonly slots: number;
  readonly divides: boolean;
  readonly ready: Promise<void> | undefined;
  readonly note: string | undefined;
  private readonly crew: Crew;
  /** Whether the arrays are copies that one worker holds, for want of shared memory. */
  private readonly onCopies: boolean;
  private readonly teller: ChunkTeller | undefined;
  private loan: Loan | undefined;
  private script: Script | undefined;
  /** The size of the copied arrays that the workers may write. */
  private returningBytes = 0;

  constructor(
    private readonly job: ScriptJob,
    private readonly options: SessionOptions,
    private readonly board: Switchboard,
  ) {
    const { sharedMemory } = board.pool;
    const signals = sharedMemory ? createSharedSignals() : undefined;
    this.onCopies = !sharedMemory && job.arrays.some(({ reduce }) => !reduce);
    if (this.onCopies) this.note = 'the page is not cross-origin isolated, so one worker holds the typed arrays';
    this.crew = new Crew(board, {
      degree: this.onCopies ? 1 : options.degree,
      width: job.width,
      signals: new Signals(signals),
      firstChunk: 1,
      keeps: this.onCopies || job.onFinish ? 'results' : 'setup',
      setupFor: (worker) => ({ kind: 'script', script: this.scriptFor(worker), signals }),
    });
    this.ready = this.crew.members.ready;
    this.divides = sharedMemory && !job.feed && !job.onOutput;
    this.slots = this.divides ? 1 : this.crew.members.list.length * (sharedMemory ? SLOTS_PER_WORKER : 1);
    if (options.chunksAreRead && options.onChunk)
      this.teller = new ChunkTeller(() => this.loan?.sync(), options.onChunk);
  }

  async run(lease: Lease): Promise<LeaseResult & { worker: number }> {
    const { job, options, teller } = this;
    this.script ??= this.lendArrays();
    const steps = { from: lease.from, to: lease.to };
    const returnsViews = this.onCopies && options.chunksAreRead;
    const work = this.divides
      ? { steps, division: this.divide(steps) }
      : { steps, items: encodeItems(job, lease.items), returnsViews };
    const onChunk = this.divides ? (teller?.add ?? options.onChunk) : undefined;
    try {
      const { tallies, worker } = await this.crew.run({ work, onChunk, onViews: (views) => this.loan!.absorb(views) });
      if (!this.divides && options.chunksAreRead) this.loan!.sync();
      return { ...resultOf(tallies, scriptReader(job)), worker };
    } finally {
      teller?.flush();
    }
  }

  limit(iteration: number): void {
    this.crew.limit(iteration);
  }

  close(): void | Promise<void> {
    const closing = this.crew.close();
    if (!closing) return this.release();
    return closing.then(
      (answers) => this.conclude(answers),
      (error) => {
        this.release();
        throw error;
      },
    );
  }

  /** Posts views ahead until the rest fit one message. Copies stay together, since they may overlap. */
  private scriptFor(worker: PoolWorker): Script {
    const script = this.script!;
    let sent = 0;
    while (!this.onCopies && script.views.length - sent > VIEWS_PER_MESSAGE) {
      worker.post({
        channel: 'job',
        kind: 'views',
        first: sent,
        views: script.views.slice(sent, (sent += VIEWS_PER_MESSAGE)),
      });
    }
    return sent === 0 ? script : { ...script, views: script.views.slice(sent), viewsAhead: sent };
  }

  private conclude(answers: Done[]): void {
    for (const { views } of answers) if (views) this.loan!.absorb(views);
    this.release();
    for (const { finish } of answers) if (finish) deliverFinish(this.job, finish);
  }

  private release(): void {
    const { onTransfer } = this.options;
    const start = transferStart(onTransfer);
    this.loan?.release();
    transferEnd(onTransfer, 'download', this.returningBytes, start);
  }

  private divide(steps: Lease): Division {
    const { partitioner, blockSize } = this.job;
    const sharers = this.crew.members.list.length;
    return divide(steps, { partitioner, blockSize, smallest: blockSize, sharers, workers: this.board.pool.size });
  }

  /** Not before the first lease, since only then are device arrays current on the host. */
  private lendArrays(): Script {
    const { job } = this;
    const lent = job.arrays.filter(({ reduce }) => !reduce);
    const readOnly = lent.map(({ use }) => !use.writes);
    const start = transferStart(this.options.onTransfer);
    const { views } = (this.loan = lend(
      lent.map(({ data }) => data),
      this.board.pool.sharedMemory,
      readOnly,
    ));
    const copiedBytes = views.map((view, at) => (view === lent[at].data ? 0 : view.byteLength));
    this.returningBytes = sum(copiedBytes.filter((_, at) => !readOnly[at]));
    transferEnd(this.options.onTransfer, 'upload', sum(copiedBytes), start);
    let next = 0;
    return scriptOf(
      job,
      job.arrays.map(({ reduce }) => (reduce ? undefined : views[next++])),
    );
  }
}
