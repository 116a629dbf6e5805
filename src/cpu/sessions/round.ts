import type { ChunkEvent } from '../../shared/schedule/device.js';
import { hasChunks } from '../../shared/schedule/partition/division.js';
import type { PoolWorker } from '../pool/pool.js';
import type { Tally } from '../share/tally.js';
import { takeTicket, type RoundWork } from './messages.js';

export interface RoundPlan {
  readonly work: RoundWork;
  /** For a kernel on the heap: where cell 0 of each array is during this round. */
  readonly bases?: readonly (number | undefined)[];
  readonly onChunk?: (chunk: ChunkEvent) => void;
  readonly onViews?: (views: readonly ArrayBufferView[]) => void;
}

export interface RoundResult {
  readonly tallies: readonly Tally[];
  /** The last worker to answer. */
  readonly worker: number;
}

/** Steps that are on offer to the workers. A round is over when none are left and no worker is inside. */
export class Round implements RoundResult {
  readonly tallies: Tally[] = [];
  worker = 0;
  /** The ticket of each worker that has yet to answer. */
  readonly tickets = new Map<PoolWorker, number>();
  readonly gates: Int32Array | undefined;

  constructor(
    readonly plan: RoundPlan,
    gateCount: number,
    readonly resolve: (result: RoundResult) => void,
    readonly reject: (error: unknown) => void,
  ) {
    this.gates = gateCount > 0 ? new Int32Array(new SharedArrayBuffer(4 * gateCount)) : undefined;
  }

  /** Whether steps may be left below the step `limit`. A whole round runs whatever the limit, as it owes an output. */
  hasWork(limit: number): boolean {
    const { division } = this.plan.work;
    if (limit === -Infinity) return false;
    return division ? hasChunks(division, limit) : this.tallies.length === 0;
  }

  open(worker: PoolWorker, ticket: number): void {
    if (this.gates) Atomics.store(this.gates, worker.index, ticket);
    this.tickets.set(worker, ticket);
  }

  /** Returns the ticket if the worker had not entered, and now never will. */
  shut(worker: PoolWorker): number | undefined {
    const ticket = this.tickets.get(worker);
    if (ticket === undefined || !this.gates || !takeTicket(this.gates, worker.index, ticket)) return undefined;
    this.tickets.delete(worker);
    return ticket;
  }

  get endsJob(): boolean {
    return this.tallies.some(({ thrown, kernelFault, stopped }) => thrown || kernelFault || stopped);
  }
}
