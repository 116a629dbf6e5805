import { closedError, type Pool, type PoolWorker } from '../pool/pool.js';
import type { Signals } from '../share/signals.js';
import { Invitation, type Inviter } from './invitation.js';
import type { Done, Setup } from './messages.js';
import { Round, type RoundPlan, type RoundResult } from './round.js';
import { Members } from './members.js';
import type { Listener, Switchboard } from './switchboard.js';

export interface CrewJob {
  /** The most workers to use. */
  readonly degree: number;
  readonly width: number;
  readonly signals: Signals;
  /** Steps in a worker's first dynamic chunk. */
  readonly firstChunk: number;
  /**
   * What a worker keeps of the job between rounds: nothing, something that another could build again, or something
   * that it must hand back at the close.
   */
  readonly keeps: 'nothing' | 'setup' | 'results';
  setupFor(worker: PoolWorker, plan: RoundPlan): Setup;
}

let lastSession = 0;

/** The workers of one session, and the rounds on offer to them. */
export class Crew implements Listener, Inviter {
  readonly members: Members;
  /** A member that gets no invitations, since the calling thread stands in for it. */
  resting: PoolWorker | undefined;
  /** Steps to ask for in a turn's first dynamic chunk. */
  wanted: number;
  private readonly session = ++lastSession;
  private readonly pool: Pool;
  private rounds: Round[] = [];
  private readonly invitations = new Set<Invitation>();
  /** Workers that have been sent the setup. */
  private readonly briefed = new Set<PoolWorker>();
  private failure: { error: unknown; told: boolean } | undefined;
  private endedByBody = false;
  private halted = false;

  constructor(
    private readonly board: Switchboard,
    private readonly job: CrewJob,
  ) {
    this.pool = board.pool;
    this.wanted = job.firstChunk;
    this.members = new Members(this.pool, job.degree);
    board.listeners.add(this);
  }

  get width(): number {
    return this.job.width;
  }

  get hasRounds(): boolean {
    return this.rounds.length > 0;
  }

  /** Workers take the oldest, and the windows of the newest are still in this thread's cache. */
  newestOpenRound(): Round | undefined {
    return this.rounds.findLast((round) => round.hasWork(this.stepLimit));
  }

  /** Settles once no worker is inside the round. */
  run(plan: RoundPlan): Promise<RoundResult> {
    return new Promise((resolve, reject) => {
      this.rounds.push(new Round(plan, this.pool.sharedMemory ? this.pool.size : 0, resolve, reject));
      this.dispatch();
    });
  }

  limit(iteration: number): void {
    this.job.signals.lower(iteration);
    this.halted ||= iteration === -Infinity;
    if (!this.pool.sharedMemory && !this.pool.closed) {
      for (const worker of this.briefed)
        worker.post({ channel: 'job', kind: 'limit', session: this.session, iteration });
      if (iteration === -Infinity && !this.endedByBody) this.abandonAll();
    }
    this.dispatch();
  }

  /** Ends the job: its rounds reject with this error. */
  abort(error: unknown): void {
    this.fail(error);
    this.dispatch();
  }

  /** Resolves to the last answers of the workers that keep results. Returns nothing if there is none to wait for. */
  close(): Promise<Done[]> | undefined {
    this.board.listeners.delete(this);
    this.members.release();
    const answers: Promise<Done>[] = [];
    for (const worker of this.isShutDown ? [] : this.briefed) {
      if (this.job.keeps === 'results' && this.members.veterans.has(worker)) answers.push(this.askForResults(worker));
      else if (!this.pool.closed)
        worker.post({ channel: 'job', kind: 'close', session: this.session, ticket: undefined });
    }
    if (this.failure && !this.failure.told) answers.push(Promise.reject(this.failure.error));
    return answers.length > 0 ? Promise.allSettled(answers).then(() => Promise.all(answers)) : undefined;
  }

  dispatch(): void {
    this.members.checkReady();
    if (this.rounds.length === 0) return;
    if (this.pool.closed) this.fail(closedError());
    const limit = this.stepLimit;
    const open = this.rounds.filter((round) => !this.windDown(round, limit));
    try {
      if (open.length > 0) this.replaceBusyMembers();
      for (const round of open) this.offer(round);
    } catch (error) {
      return this.abort(error);
    }
    this.settle(limit);
  }

  answered(invitation: Invitation, { tally, wanted, views }: Done): void {
    const { round, worker } = invitation;
    this.invitations.delete(invitation);
    round.tickets.delete(worker);
    round.worker = worker.index;
    this.members.veterans.add(worker);
    this.wanted = wanted ?? this.wanted;
    if (tally) round.tallies.push(tally);
    if (views) round.plan.onViews?.(views);
    this.endedByBody ||= round.endsJob;
    this.dispatch();
  }

  interrupted(invitation: Invitation, error: Error, entered: boolean): void {
    this.invitations.delete(invitation);
    invitation.round.tickets.delete(invitation.worker);
    if (entered || !invitation.worker.ready) this.fail(error);
  }

  workerLost(worker: PoolWorker, error: Error): void {
    this.briefed.delete(worker);
    if (this.members.veterans.delete(worker) && this.job.keeps === 'results') this.fail(error);
    if (this.members.lost(worker)) this.fail(error);
    this.dispatch();
  }

  private get stepLimit(): number {
    return Math.ceil(this.job.signals.limit() / this.job.width);
  }

  /** Closing a runtime cancels its jobs and then ends the threads. Such a job has been cancelled, and has not failed. */
  private get isShutDown(): boolean {
    return this.halted && this.pool.closed;
  }

  private fail(error: unknown): void {
    if (!this.isShutDown) this.failure ??= { error, told: false };
    this.job.signals.lower(-Infinity);
  }

  /** If the round has no steps left, turns away the workers that have not entered, and returns true. */
  private windDown(round: Round, limit: number): boolean {
    if (round.hasWork(limit)) return false;
    for (const worker of round.tickets.keys()) this.withdraw(round, worker);
    return true;
  }

  private settle(limit: number): void {
    const isOver = (round: Round) => round.tickets.size === 0 && !round.hasWork(limit);
    // Rounds that were cut short by a fault must not be seen before the fault is.
    if (limit === -Infinity && !this.rounds.every(isOver)) return;
    const over = this.rounds.filter(isOver).sort((a, b) => Number(b.endsJob) - Number(a.endsJob));
    if (over.length > 0) this.rounds = this.rounds.filter((round) => !over.includes(round));
    for (const round of over) {
      if (!this.failure) round.resolve(round);
      else round.reject(this.failure.error);
      if (this.failure) this.failure.told = true;
    }
  }

  private offer(round: Round): void {
    const available = this.members.list.filter((worker) => worker !== this.resting && !this.board.isBackedUp(worker));
    if (round.plan.work.division) {
      for (const worker of available) if (!round.tickets.has(worker)) this.invite(round, worker);
      return;
    }
    const [holder] = round.tickets.keys();
    if (holder) {
      // The round may be waiting behind slow work while another worker has none.
      const idle = available.find((worker) => worker.load === 0);
      if (idle && holder.load > 1 && this.withdraw(round, holder)) this.invite(round, idle);
      return;
    }
    // Without gates a round cannot be taken back, so it waits here rather than behind another.
    const takers = round.gates ? available : this.takersWithoutGates(available);
    if (takers.length > 0)
      this.invite(
        round,
        takers.reduce((best, worker) => (worker.load < best.load ? worker : best)),
      );
  }

  /** A worker that has other work is left alone for as long as another is serving this job. */
  private takersWithoutGates(workers: PoolWorker[]): PoolWorker[] {
    return this.invitations.size === 0 ? workers : workers.filter((worker) => worker.load === 0);
  }

  private invite(round: Round, worker: PoolWorker): void {
    const { job, board, session, wanted } = this;
    const { work, onChunk } = round.plan;
    const ticket = board.newTicket();
    const setup = this.briefed.has(worker) ? undefined : job.setupFor(worker, round.plan);
    const invitation = new Invitation(round, worker, this);
    const details = { setup, work, worker: worker.index, gates: round.gates, wanted, tellsChunks: !!onChunk };
    round.open(worker, ticket);
    try {
      board.call(worker, { channel: 'job', kind: 'round', ticket, session, ...details }, invitation);
    } catch (error) {
      round.tickets.delete(worker);
      throw error;
    }
    this.invitations.add(invitation);
    if (job.keeps !== 'nothing') this.briefed.add(worker);
  }

  private withdraw(round: Round, worker: PoolWorker): boolean {
    const ticket = round.shut(worker);
    if (ticket === undefined) return false;
    this.board.withdraw(worker, ticket);
    for (const invitation of this.invitations) {
      if (invitation.round === round && invitation.worker === worker) this.invitations.delete(invitation);
    }
    return true;
  }

  /** A member that is busy with other work gives its place to an idle worker, unless it keeps results. */
  private replaceBusyMembers(): void {
    const { members, rounds } = this;
    if (members.list.length === this.pool.size || this.resting) return;
    for (const worker of members.list) {
      const own = rounds.filter((round) => round.tickets.has(worker));
      if (this.board.realLoad(worker) <= own.length || (this.job.keeps === 'results' && members.veterans.has(worker)))
        continue;
      const idle = members.idleOutsider();
      if (idle && own.every((round) => this.withdraw(round, worker))) members.swap(worker, idle);
    }
  }

  private abandonAll(): void {
    for (const invitation of this.invitations) {
      invitation.abandon();
      this.members.veterans.delete(invitation.worker);
    }
    this.invitations.clear();
  }

  private askForResults(worker: PoolWorker): Promise<Done> {
    const request = { channel: 'job', kind: 'close', session: this.session, ticket: this.board.newTicket() } as const;
    return new Promise((resolve, lose) =>
      this.board.call(worker, request, { hear: (done) => resolve(done as Done), lose }),
    );
  }
}
