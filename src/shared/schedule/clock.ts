/** The scheduler's only view of time, so that it also runs on a virtual clock. */
export interface Clock {
  /** In milliseconds. */
  now(): number;
  /** Calls back once timers, input and painting have had a turn. */
  nextTurn(callback: () => void): void;
}

/** How long work may hold the calling thread before the event loop gets a turn. */
export const SLICE_MS = 4;

/** Shares the calling thread between short jobs and everything else, however the jobs are chained. */
export class TimeSlicer {
  private sliceStart: number | undefined;
  private waiters: (() => void)[] = [];

  constructor(private readonly clock: Clock) {}

  /** Returns a promise if the slice is spent. Ask again after awaiting it: another waiter may have used the next. */
  pause(now: number): Promise<void> | undefined {
    if (this.sliceStart === undefined) {
      this.sliceStart = now;
      this.clock.nextTurn(this.endSlice);
    }
    return now - this.sliceStart < SLICE_MS ? undefined : new Promise((resume) => this.waiters.push(resume));
  }

  private readonly endSlice = (): void => {
    const { waiters } = this;
    this.sliceStart = undefined;
    this.waiters = [];
    for (const resume of waiters) resume();
  };
}
