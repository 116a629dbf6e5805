import type { Span } from '../../kernel/arrays.js';
import type { ChunkOutput } from '../worker/protocol.js';

/** How many finished chunks may wait for their reader before no more are started. */
const MOST_READY = 4;
/** How many may wait for an earlier one that is slow. Chunks start in order, so that one is running. */
const MOST_EARLY = 256;

export interface Finished {
  readonly steps: Span;
  readonly output: ChunkOutput;
}

/** Takes a job's outputs as they end, and gives them to one reader, in order if that is wanted. */
export class Inbox {
  private ready: Finished[] = [];
  private read = 0;
  private readonly early = new Map<number, Finished>();
  private nextStep = 0;
  private limit: ((step: number) => void) | undefined;
  private outcome: { readonly failure?: { readonly error: unknown } } | undefined;
  private closed = false;
  private wakeReader: (() => void) | undefined;
  private room: { readonly promise: Promise<void>; readonly make: () => void } | undefined;

  constructor(private readonly ordered: boolean) {}

  /** A job's `onOutput`. */
  receive(steps: Span, output: ChunkOutput, limit: (step: number) => void): Promise<void> | undefined {
    this.limit = limit;
    if (this.closed) limit(0);
    if (output.ending?.kind === 'abandoned') return undefined;
    if (output.ending) limit(steps.to);
    if (this.ordered) this.sequence({ steps, output });
    else this.ready.push({ steps, output });
    this.wakeReader?.();
    if (!this.isFull()) return undefined;
    let make!: () => void;
    return (this.room ??= { promise: new Promise((resolve) => (make = resolve)), make }).promise;
  }

  /** No more will come. After a failure, the reader gets that in place of what is left. */
  end(failure?: { readonly error: unknown }): void {
    if (!this.outcome?.failure) this.outcome = { failure };
    this.wakeReader?.();
  }

  async next(): Promise<Finished | undefined> {
    while (this.read === this.ready.length && !this.outcome)
      await new Promise<void>((wake) => (this.wakeReader = wake));
    if (this.outcome?.failure) throw this.outcome.failure.error;
    if (this.read === this.ready.length) return undefined;
    const finished = this.ready[this.read++];
    if (this.read * 2 >= this.ready.length) [this.ready, this.read] = [this.ready.slice(this.read), 0];
    if (!this.isFull()) this.makeRoom();
    return finished;
  }

  /** Tells the job that nothing more is wanted. */
  close(): void {
    this.closed = true;
    this.limit?.(0);
    this.makeRoom();
  }

  /** What was thrown in the chunks that were never read. */
  unreadFaults(): unknown[] {
    return [...this.ready.slice(this.read), ...this.early.values()]
      .sort((a, b) => a.steps.from - b.steps.from)
      .flatMap(({ output: { ending } }) => (ending?.kind === 'threw' ? [ending.thrown] : []));
  }

  private sequence(finished: Finished): void {
    this.early.set(finished.steps.from, finished);
    for (let next; (next = this.early.get(this.nextStep)); this.nextStep = next.steps.to) {
      this.early.delete(this.nextStep);
      this.ready.push(next);
    }
  }

  private isFull(): boolean {
    if (this.closed) return false;
    return this.ready.length - this.read >= MOST_READY || this.early.size >= MOST_EARLY;
  }

  private makeRoom(): void {
    this.room?.make();
    this.room = undefined;
  }
}
