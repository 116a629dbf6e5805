import type { Call } from './call.js';

/** The calls that wait for a worker, first in, first out. */
export class CallQueue {
  private arriving: Call[] = [];
  /** In reverse order. */
  private leaving: Call[] = [];

  /** Counts canceled calls too, until their turn comes. */
  get length(): number {
    return this.arriving.length + this.leaving.length;
  }

  push(call: Call): void {
    this.arriving.push(call);
  }

  /** Puts calls back at the front. */
  restore(calls: readonly Call[]): void {
    for (let index = calls.length - 1; index >= 0; index--) this.leaving.push(calls[index]);
  }

  take(count: number): Call[] {
    const taken: Call[] = [];
    while (taken.length < count && this.length > 0) {
      if (this.leaving.length === 0) [this.leaving, this.arriving] = [this.arriving.reverse(), []];
      const call = this.leaving.pop()!;
      if (call.outcome) continue;
      if (call.suspect && taken.length > 0) this.leaving.push(call);
      else taken.push(call);
      if (call.suspect) break;
    }
    return taken;
  }
}
