import { WorkerLostError } from '../../shared/errors/index.js';
import type { PoolWorker } from '../pool/pool.js';
import type { Done, JobReply } from './messages.js';
import type { Round } from './round.js';
import type { Caller } from './switchboard.js';

/** Without shared memory, how long a worker may stay in a cancelled round before it is replaced. */
const GRACE_MS = 100;

export interface Inviter {
  answered(invitation: Invitation, done: Done): void;
  /** The worker was lost. If it had not `entered`, the round has lost nothing. */
  interrupted(invitation: Invitation, error: Error, entered: boolean): void;
}

/** One worker's invitation to one round. */
export class Invitation implements Caller {
  private entered = false;
  private abandoned = false;
  private deadline: ReturnType<typeof setTimeout> | undefined;

  constructor(
    readonly round: Round,
    readonly worker: PoolWorker,
    private readonly inviter: Inviter,
  ) {}

  hear(reply: JobReply): void {
    if (reply.kind === 'entered') {
      this.entered = true;
      if (this.abandoned) this.startDeadline();
    } else if (reply.kind === 'chunk') {
      const [start, end] = [reply.start - performance.timeOrigin, reply.end - performance.timeOrigin];
      this.round.plan.onChunk?.({ from: reply.from, to: reply.to, worker: this.worker.index, start, end });
    } else {
      clearTimeout(this.deadline);
      if (!this.abandoned) this.inviter.answered(this, reply);
    }
  }

  lose(error: Error): void {
    clearTimeout(this.deadline);
    if (this.abandoned) return;
    const entered = this.round.gates ? this.round.shut(this.worker) === undefined : this.entered;
    this.inviter.interrupted(this, error, entered);
  }

  /**
   * Without shared memory nothing can reach a busy worker. It has only copies, so the job need not wait for it. It is
   * replaced if it stays in the round, but not for being busy with someone else's work.
   */
  abandon(): void {
    this.abandoned = true;
    this.round.tickets.delete(this.worker);
    if (this.entered) this.startDeadline();
  }

  private startDeadline(): void {
    const error = new WorkerLostError('A worker was replaced, because a loop on it did not yield when cancelled.');
    this.deadline = setTimeout(() => void this.worker.replace(error), GRACE_MS);
  }
}
