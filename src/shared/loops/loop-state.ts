import type { LoopSignals } from '../schedule/routine.js';

/** The last parameter of a loop's body. */
export interface Loop<Local = undefined> {
  /** Ends the loop once every lower iteration has run. */
  break(): void;
  /** Ends the loop as soon as possible. */
  stop(): void;
  /** This worker's own state, from the option `local`. */
  local: Local;
}

/** @internal */
export class LoopState implements Loop<unknown> {
  local: unknown;
  iteration = 0;
  /** What the last iteration returned, while it has to be awaited. */
  pending: PromiseLike<unknown> | undefined;
  readonly alert: Int32Array;

  constructor(readonly signals: LoopSignals) {
    this.alert = signals.alert;
  }

  // Fields rather than methods, so that a body can destructure them.
  readonly break = (): void => this.signals.break(this.iteration);
  readonly stop = (): void => this.signals.stop();
}
