import type { Clock } from '../../shared/schedule/clock.js';
import type { PoolWorker } from '../pool/pool.js';
import type { Share } from '../share/share.js';
import { closeTally, newTally } from '../share/tally.js';
import { Turn } from '../share/turn.js';
import type { Crew } from './crew.js';
import type { Round, RoundPlan } from './round.js';

/** After this long the calling thread is left free. Waking the worker can take 10 ms, which a shorter job would feel. */
const STAND_IN_MS = 100;

/** How long it runs chunks before it reads the workers' answers, and gives them more. */
const TURN_MS = 0.25;

/**
 * The calling thread in one worker's place. It has windows to copy and answers to read, so beside a worker for every
 * core it would have to wait for one. It also starts at once, where a worker must be woken.
 */
export class StandIn {
  private until: number | undefined;
  private isWaiting = false;

  constructor(
    private readonly crew: Crew,
    private readonly worker: PoolWorker,
    private readonly clock: Clock,
    private readonly shareFor: (plan: RoundPlan) => Share,
  ) {
    crew.resting = worker;
  }

  /** Takes turns with the event loop for as long as the crew has rounds. */
  wake(): void {
    if (this.isWaiting || !this.crew.resting) return;
    this.isWaiting = true;
    void Promise.resolve().then(this.work);
  }

  private readonly work = (): void => {
    const { crew, clock } = this;
    const now = clock.now();
    this.until ??= now + STAND_IN_MS;
    if (now > this.until) crew.resting = undefined;
    try {
      const round = crew.resting && crew.newestOpenRound();
      if (round) this.takeTurn(round);
    } catch (error) {
      crew.abort(error);
    }
    // The job must not end before the event loop has had its turn, or a chain of jobs could starve it.
    clock.nextTurn(() => {
      this.isWaiting = false;
      crew.dispatch();
      if (crew.hasRounds) this.wake();
    });
  };

  private takeTurn(round: Round): void {
    const { crew } = this;
    const { work, onChunk } = round.plan;
    const share = this.shareFor(round.plan);
    const tally = newTally();
    const rules = { division: work.division!, width: crew.width, worker: this.worker.index, wanted: crew.wanted };
    const turn = new Turn({ ...rules, isUp: (ms) => ms > TURN_MS, onChunk }, share, tally);
    void turn.take();
    crew.wanted = turn.wanted;
    round.tallies.push(closeTally(tally, share.signals));
  }
}
