import type { Span } from '../../shared/kernel/arrays.js';
import type { Submission } from '../submission.js';
import type { PendingWrite } from './array-access.js';

interface Entry {
  readonly submission: Submission;
  readonly writes: PendingWrite[];
  sound: Span;
}

/** Submissions whose writes reach the arrays together, or not at all. */
export class Transaction {
  private readonly entries: Entry[] = [];

  /** The caller fills in the entry's writes, and narrows `sound` to the steps before a fault. */
  add(submission: Submission, steps: Span): Entry {
    const entry = { submission, writes: [], sound: steps };
    this.entries.push(entry);
    return entry;
  }

  /** Everything that can fail is tried first, and nothing waits in between. */
  commit(): void {
    for (const { submission, writes } of this.entries) {
      submission.throwIfLost();
      for (const write of writes) write.verify();
    }
    const entries = this.entries.splice(0);
    for (const { writes, sound } of entries) for (const write of writes) write.commit(sound);
    for (const { submission } of entries) submission.release();
  }

  /** Gives up whatever has not been committed. */
  abort(): void {
    for (const { submission, writes } of this.entries.splice(0)) {
      for (const write of writes) write.abort(!submission.refused);
      submission.release();
    }
  }
}
