import type { Span } from '../../shared/kernel/arrays.js';
import type { ChunkEvent } from '../../shared/schedule/device.js';
import { nextChunkSize } from '../../shared/schedule/partition/chunk-size.js';
import { nextChunk, type Division } from '../../shared/schedule/partition/division.js';
import type { Share } from './share.js';
import type { Tally } from './tally.js';

export interface TurnRules {
  readonly division: Division;
  readonly width: number;
  readonly worker: number;
  /** Steps to ask for in the first dynamic chunk. */
  readonly wanted: number;
  /** Whether to leave after this many milliseconds, though chunks are left. */
  isUp(ms: number): boolean;
  readonly onChunk: ((chunk: ChunkEvent) => void) | undefined;
}

/** One thread's stay in a round that is divided. */
export class Turn {
  wanted: number;
  private readonly enteredAt = performance.now();
  private chunkStart = this.enteredAt;

  constructor(
    private readonly rules: TurnRules,
    private readonly share: Share,
    private readonly tally: Tally,
  ) {
    this.wanted = rules.wanted;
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
    const { division, width, worker } = this.rules;
    if (this.rules.isUp(this.chunkStart - this.enteredAt)) return undefined;
    return nextChunk(division, worker, this.wanted, Math.ceil(this.share.signals.limit() / width));
  }

  private ended({ from, to }: Span, complete: boolean): void {
    const [start, end] = [this.chunkStart, performance.now()];
    this.chunkStart = end;
    this.wanted = nextChunkSize(this.wanted, to - from, end - start);
    if (complete) this.rules.onChunk?.({ from, to, worker: this.rules.worker, start, end });
  }
}
