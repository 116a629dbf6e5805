import type { PoolWorker } from '../pool/pool.js';
import type { Board } from './board.js';
import type { Call } from './call.js';
import type { Outcome } from './messages.js';

/** Calls that were posted to a worker in one message. It counts as load on that worker until all are gone. */
export class Batch {
  /** A call that has ended or been taken back leaves a gap. */
  private readonly calls: (Call | undefined)[];
  private remaining: number;
  /** Whether the worker has been through all of it. */
  drained = false;
  /** Without shared memory, where a batch is one call: what the worker has said of that call. */
  started = false;
  sawCancel = false;
  private unstartedAtLastLook = Infinity;
  /** Outcomes that came by message, and wait for the next harvest. */
  private kept: Map<Call, Outcome> | undefined;

  constructor(
    calls: readonly Call[],
    readonly ticket: number,
    readonly worker: PoolWorker,
    readonly board: Board | undefined,
    readonly firstSlot: number,
  ) {
    this.calls = [...calls];
    this.remaining = calls.length;
    calls.forEach((call, position) => {
      call.batch = this;
      call.position = position;
    });
  }

  get isEmpty(): boolean {
    return this.remaining === 0;
  }

  get live(): Call[] {
    return this.calls.filter((call) => call !== undefined);
  }

  callWith(ticket: number): Call | undefined {
    return this.calls[ticket - this.ticket];
  }

  hasStarted(call: Call): boolean {
    return this.board?.hasStarted(this.firstSlot + call.position) ?? this.started;
  }

  unstarted(): Call[] {
    return this.live.filter((call) => !this.hasStarted(call));
  }

  /** Whether calls are waiting, and none has started since this was last asked. */
  isStalled(): boolean {
    const before = this.unstartedAtLastLook;
    this.unstartedAtLastLook = this.unstarted().length;
    return this.unstartedAtLastLook > 0 && this.unstartedAtLastLook === before;
  }

  remove(call: Call): void {
    this.calls[call.position] = call.batch = undefined;
    this.remaining--;
  }

  /** Takes a call back, unless the worker has started it. */
  withdraw(call: Call): boolean {
    if (!this.board?.withdraw(this.firstSlot + call.position)) return false;
    this.remove(call);
    return true;
  }

  /**
   * Keeps an outcome for the harvest, if one is still to come and the call has arrays. Giving those back reads every
   * byte of them, which a harvest does once for all its calls.
   */
  keepsForHarvest(call: Call, outcome: Outcome): boolean {
    if (!this.board || this.drained || !call.loan) return false;
    (this.kept ??= new Map()).set(call, outcome);
    return true;
  }

  /** Concludes the calls whose results are kept or on the board, and tells whether there were any. */
  harvest(): boolean {
    if (!this.board) return false;
    const ended: Call[] = [];
    const outcomes: Outcome[] = [];
    for (const call of this.calls) {
      const outcome = call && (this.kept?.get(call) ?? this.board.readResult(this.firstSlot + call.position));
      if (!outcome) continue;
      this.remove(call);
      ended.push(call);
      outcomes.push(outcome);
    }
    this.kept = undefined;
    const group = {};
    ended.forEach((call, index) => call.conclude(outcomes[index], group));
    return ended.length > 0;
  }
}
