import { type Chunks, chunksOf, type Rows } from './rows.js';
import type { Scope } from './scope.js';

/** Reads rows in pieces of the reader's choosing, and can stop at any moment: also while it waits for the next. */
export class Reader {
  private readonly chunks: Chunks;
  private readonly endScope: () => void;
  private chunk: readonly unknown[] = [];
  private position = 0;
  private closing: Promise<unknown> | undefined;

  constructor(rows: Rows, outer: Scope) {
    const { scope, end } = outer.child();
    this.chunks = chunksOf(rows, scope);
    this.endScope = end;
  }

  /** At least one element and at most `count`, without waiting for more than one. None means the end. */
  async take(count: number): Promise<readonly unknown[]> {
    while (this.position === this.chunk.length) {
      const next = await this.chunks.next(count);
      if (next.done) return [];
      this.chunk = next.value;
      this.position = 0;
    }
    const { chunk, position } = this;
    this.position = Math.min(chunk.length, position + count);
    return this.position - position === chunk.length ? chunk : chunk.slice(position, this.position);
  }

  /** Everything that has not been taken. */
  async *rest(): Chunks {
    let wanted: number | undefined;
    for (let chunk; (chunk = await this.take(wanted ?? Infinity)).length > 0;) wanted = yield chunk;
  }

  /** Ends the work behind the rows, and waits until it has ended. A pending `take` may reject. */
  async close(): Promise<void> {
    this.endScope();
    await (this.closing ??= this.chunks.return());
  }
}

/** A stream that is made by reading `rows`, which are closed however it ends. */
export async function* reading(rows: Rows, scope: Scope, read: (reader: Reader) => Chunks): Chunks {
  const reader = new Reader(rows, scope);
  try {
    yield* read(reader);
  } finally {
    await reader.close();
  }
}
