import type { Pool, PoolWorker } from '../pool/pool.js';
import { Batch } from './batch.js';
import { Board, BOARD_SLOTS } from './board.js';
import { type Call, patchesOf } from './call.js';
import { faultOutcome } from './invocation.js';
import { JointLoan } from './joint-loan.js';

/** Enough to make a message's cost vanish, and few enough to clone without a pause that shows. */
export const LARGEST_BATCH = 512;

export function batchTicketOf(callTicket: number): number {
  return callTicket - (callTicket % LARGEST_BATCH);
}

/** Turns calls into a message: lends their arrays, and gives them tickets and slots on a board. */
export class Outbox {
  private board: Board | undefined;
  private slotsUsed = 0;
  private lastTicket = 0;

  constructor(private readonly pool: Pool) {}

  /** A call whose arrays cannot be lent is faulted and left out. Throws if the rest cannot be posted. */
  post(worker: PoolWorker, candidates: readonly Call[]): Batch {
    const calls = this.lendArrays(candidates);
    if (this.pool.sharedMemory && (!this.board || this.slotsUsed + calls.length > BOARD_SLOTS)) {
      this.board = new Board();
      this.slotsUsed = 0;
    }
    const firstSlot = this.slotsUsed;
    const ticket = (this.lastTicket += LARGEST_BATCH);
    this.slotsUsed += calls.length;
    worker.post({
      channel: 'call',
      kind: 'run',
      ticket,
      parcels: patchesOf(calls),
      views: calls.some((call) => call.loan) ? calls.map((call) => call.loan?.loan.views) : [],
      board: this.board?.buffer,
      firstSlot,
      hasPeers: this.pool.size > 1,
    });
    return new Batch(calls, ticket, worker, this.board, firstSlot);
  }

  private lendArrays(calls: readonly Call[]): Call[] {
    let last: JointLoan | undefined;
    return calls.filter((call) => {
      if (call.arrays.length === 0) return true;
      try {
        if (!last?.covers(call.arrays)) last = new JointLoan(call.arrays, this.pool.sharedMemory);
        call.loan = last.join();
        return true;
      } catch (error) {
        call.conclude(faultOutcome(error));
        return false;
      }
    });
  }
}
