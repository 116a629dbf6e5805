import { DeviceLostError, KernelCompileError } from '../errors/index.js';
import type { Lease } from './device.js';
import type { JobRun, RunObserver } from './job-run.js';
import type { Lane, Surroundings } from './lane.js';
import { isHarmless, leaseSize } from './lease-size.js';

export interface TeamRules {
  /** Every lane gets a first lease, even one that is slow or still compiling. */
  readonly everyoneWorks: boolean;
  /** Asked after each lease. True ends the team's turn, with the rest of the job still to do. */
  shouldHandOver(lane: Lane): boolean;
  /** A device other than the CPU failed, and its leases are back in the queue. */
  onDeviceFailed(lane: Lane, error: unknown): void;
}

/** Lanes that pull leases from one job until it ends, they all fail, or they are told to hand it over. */
export class Team implements RunObserver {
  private inFlight = 0;
  private handingOver = false;
  private pumping = false;
  private finish: (() => void) | undefined;
  private deviceError: unknown;

  constructor(
    private readonly run: JobRun,
    private readonly lanes: readonly Lane[],
    private readonly rules: TeamRules,
    private readonly around: Surroundings,
  ) {}

  async work(): Promise<void> {
    this.run.observer = this;
    for (const lane of this.lanes) void lane.starting?.then(() => this.pump());
    await new Promise<void>((resolve) => {
      this.finish = resolve;
      this.pump();
    });
    this.run.observer = undefined;
    for (const lane of this.lanes) {
      const close = () => lane.close().catch((error) => this.laneFailed(lane, error));
      // A lane that never got to work has touched nothing, so the job does not wait for its compiler.
      if (lane.starting) void lane.starting.then(() => lane.close()).catch(() => undefined);
      else await close();
      if (lane.retired) lane.forfeit();
    }
  }

  limitLowered(iteration: number): void {
    for (const lane of this.lanes) lane.session.limit(iteration);
    // The limit can fall in the middle of a lease's bookkeeping, which must end first.
    if (this.inFlight === 0) this.pump();
  }

  unblocked(): void {
    this.pump();
  }

  private get mayLease(): boolean {
    const { queue, blocked } = this.run;
    return !this.handingOver && blocked === 0 && !queue.reading && queue.remaining > 0;
  }

  private pump(): void {
    if (!this.finish || this.pumping) return;
    this.pumping = true;
    for (let leased = true; leased;) {
      leased = false;
      for (const lane of this.lanes) leased = (this.mayLease && this.offer(lane)) || leased;
    }
    this.pumping = false;
    if (!this.isOver()) return;
    this.finish();
    this.finish = undefined;
  }

  private isOver(): boolean {
    const { queue, halted, blocked } = this.run;
    if (this.inFlight > 0) return false;
    if (halted) return true;
    if (blocked > 0) return false;
    if (queue.remaining === 0) return true;
    return !queue.reading && (this.handingOver || this.lanes.every((lane) => lane.retired));
  }

  private offer(lane: Lane): boolean {
    const owed = this.rules.everyoneWorks && lane.leasesDone + lane.flights.length === 0;
    if (lane.retired || lane.flights.length >= lane.session.slots) return false;
    if (lane.starting && !(owed && this.lanes.length > 1)) return false;
    const { queue } = this.run;
    const now = this.lanes.length > 1 || lane.servers > 1 ? this.around.clock.now() : 0;
    const size = leaseSize(lane, this.lanes, queue.remaining, now) || (owed && isHarmless(lane) ? 1 : 0);
    if (size === 0) return false;
    try {
      const lease = queue.take(size);
      if (lease instanceof Promise) void this.leaseWhenRead(lane, lease);
      else if (lease) this.lease(lane, lease);
    } catch (thrown) {
      this.run.fault(thrown);
    }
    return true;
  }

  private async leaseWhenRead(lane: Lane, reading: Promise<Lease | undefined>): Promise<void> {
    try {
      const lease = await reading;
      if (lease && this.finish) this.lease(lane, lease);
    } catch (thrown) {
      this.run.fault(thrown);
    }
    this.pump();
  }

  private lease(lane: Lane, lease: Lease): void {
    this.inFlight++;
    lane.work(lease).then(
      () => {
        this.inFlight--;
        this.handingOver ||= this.mayLease && this.rules.shouldHandOver(lane);
        this.pump();
      },
      (error) => {
        this.run.queue.giveBack(lease);
        this.laneFailed(lane, error);
        this.inFlight--;
        this.pump();
      },
    );
  }

  private laneFailed(lane: Lane, error: unknown): void {
    if (lane.retired) return;
    lane.retired = true;
    const canMove = lane.device.kind !== 'cpu' && this.run.request.backend !== 'gpu';
    if (canMove && !(error instanceof KernelCompileError)) {
      this.deviceError ??= error;
      this.rules.onDeviceFailed(lane, error);
    } else this.run.fail(error instanceof DeviceLostError ? (this.deviceError ?? error) : error);
  }
}
