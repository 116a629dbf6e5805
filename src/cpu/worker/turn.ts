import type { Span } from '../../shared/kernel/arrays.js';
import { nextChunkSize } from '../../shared/schedule/partition/chunk-size.js';
import { nextChunk, type Division } from '../../shared/schedule/partition/division.js';
import type { PostReply } from '../pool/protocol.js';
import type { RoundRequest } from '../sessions/messages.js';
import type { Share } from '../share/share.js';
import type { Tally } from '../share/tally.js';

/** After this long in one round, a worker with mail leaves to read it, and is invited again. So jobs take turns. */
const TURN_MS = 20;

export interface Surroundings {
  readonly post: PostReply;
  hasMail(): boolean;
}

/** One worker's stay in a round that is divided. */
export class Turn {
  wanted: number;
  private readonly enteredAt = performance.now();
  private chunkStart = this.enteredAt;

  constructor(
    private readonly request: RoundRequest,
    private readonly division: Division,
    private readonly width: number,
    private readonly share: Share,
    private readonly tally: Tally,
    private readonly around: Surroundings,
  ) {
    this.wanted = request.wanted;
  }

  /** Runs chunks until none is left or the turn is up. Stays synchronous until a body returns a promise. */
  take(): Promise<void> | undefined {
    for (let chunk; (chunk = this.claim());) {
      const complete = this.share.run(chunk, this.tally);
      if (typeof complete !== 'boolean') return this.takeAwaiting(chunk, complete);
      this.ended(chunk, complete);
    }
    return undefined;
  }

  private async takeAwaiting(first: Span, running: Promise<boolean>): Promise<void> {
    this.ended(first, await running);
    for (let chunk; (chunk = this.claim());) this.ended(chunk, await this.share.run(chunk, this.tally));
  }

  private claim(): Span | undefined {
    if (this.chunkStart - this.enteredAt > TURN_MS && this.around.hasMail()) return undefined;
    const limit = Math.ceil(this.share.signals.limit() / this.width);
    return nextChunk(this.division, this.request.worker, this.wanted, limit);
  }

  private ended({ from, to }: Span, complete: boolean): void {
    const { ticket, tellsChunks } = this.request;
    const [start, end] = [this.chunkStart, performance.now()];
    this.chunkStart = end;
    this.wanted = nextChunkSize(this.wanted, to - from, end - start);
    if (!complete || !tellsChunks) return;
    const { timeOrigin } = performance;
    this.around.post({
      channel: 'job',
      kind: 'chunk',
      ticket,
      from,
      to,
      start: timeOrigin + start,
      end: timeOrigin + end,
    });
  }
}
