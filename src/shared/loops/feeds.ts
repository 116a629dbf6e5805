import type { Feed } from '../schedule/job.js';
import { describeValue } from './options.js';

export interface Source {
  readonly feed: Feed;
  /** Infinity if unknown. */
  readonly length: number;
}

/** Reading stops for a batch after this long, so that a slow generator neither starves workers nor blocks timers. */
const READ_MS = 4;
/** The clock is read for each of a batch's first items, then once in this many. */
const CLOCK_INTERVAL = 16;

/** Nothing is read from the source until the first `take`. */
export function feedOf(source: unknown): Source {
  if (Array.isArray(source)) return { feed: arrayFeed(source), length: source.length };
  const methods = Object(source) as Partial<Iterable<unknown> & AsyncIterable<unknown>>;
  if (methods[Symbol.asyncIterator]) return { feed: new AsyncFeed(source as AsyncIterable<unknown>), length: Infinity };
  if (methods[Symbol.iterator]) return { feed: new IteratorFeed(source as Iterable<unknown>), length: Infinity };
  throw new TypeError(`The source must be an array, an iterable or an async iterable, not ${describeValue(source)}.`);
}

function arrayFeed(items: readonly unknown[]): Feed {
  const { length } = items;
  let next = 0;
  return {
    take(count) {
      if (items.length >= length) return items.slice(next, (next += count));
      throw new RangeError('The array of a loop got shorter while the loop ran. Leave it alone, or pass a copy.');
    },
    close() {},
  };
}

/** When a source throws, the items before the throw are still handed over, as a `for…of` would have seen them. */
abstract class ReadingFeed {
  protected ended = false;
  protected failure: { thrown: unknown } | undefined;

  protected handOver(items: unknown[]): unknown[] {
    if (items.length === 0 && this.failure) throw this.failure.thrown;
    return items;
  }

  protected failWith(thrown: unknown): void {
    this.ended = true;
    this.failure = { thrown };
  }
}

class IteratorFeed extends ReadingFeed implements Feed {
  private iterator: Iterator<unknown> | undefined;

  constructor(private readonly source: Iterable<unknown>) {
    super();
  }

  take(count: number): unknown[] {
    const items: unknown[] = [];
    const deadline = performance.now() + READ_MS;
    try {
      const iterator = (this.iterator ??= this.source[Symbol.iterator]());
      while (!this.ended && items.length < count) {
        const step = iterator.next();
        if (step.done) this.ended = true;
        else if (isClockDue(items.push(step.value)) && performance.now() > deadline) break;
      }
    } catch (thrown) {
      this.failWith(thrown);
    }
    return this.handOver(items);
  }

  close(): void {
    if (!this.ended) this.iterator?.return?.();
  }
}

const isClockDue = (count: number): boolean => count < CLOCK_INTERVAL || count % CLOCK_INTERVAL === 0;

/** Hands over what has arrived when the source pauses, so that no item waits for later ones. */
class AsyncFeed extends ReadingFeed implements Feed {
  private iterator: AsyncIterator<unknown> | undefined;
  private items: unknown[] = [];
  private wanted = 0;
  private reading = false;
  private deadline = 0;
  private wake: (() => void) | undefined;

  constructor(private readonly source: AsyncIterable<unknown>) {
    super();
  }

  async take(count: number): Promise<unknown[]> {
    this.wanted = count;
    if (!this.ended && this.items.length < count) {
      let timer: ReturnType<typeof setTimeout> | undefined;
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        this.deadline = performance.now() + READ_MS;
        timer = setTimeout(() => {
          this.deadline = 0;
          if (this.items.length > 0) resolve();
        }, READ_MS);
        if (!this.reading) void this.read();
      });
      clearTimeout(timer);
    }
    this.wanted = 0;
    return this.handOver(this.items.splice(0, count));
  }

  async close(): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    const closing = Promise.resolve(this.iterator?.return?.());
    // A generator closes only after the read in progress, which may never end.
    if (this.reading) closing.catch(() => undefined);
    else await closing;
  }

  private async read(): Promise<void> {
    this.reading = true;
    try {
      const iterator = (this.iterator ??= this.source[Symbol.asyncIterator]());
      while (!this.ended && this.items.length < this.wanted) {
        const step = await iterator.next();
        if (step.done) this.ended = true;
        else if (isClockDue(this.items.push(step.value)) && performance.now() > this.deadline) break;
      }
    } catch (thrown) {
      this.failWith(thrown);
    }
    this.reading = false;
    this.wake?.();
  }
}
