import type { Outcome } from './messages.js';

export const BOARD_SLOTS = 2048;
/** Room for the reasons of cancels, in UTF-16 units. A reason that does not fit is shown as a plain AbortError. */
const TEXT_UNITS = 8192;

/** A slot is two 32-bit cells (state, cancel) and two doubles (result, time taken). */
const SLOT_BYTES = 24;
const INTEGERS_PER_SLOT = SLOT_BYTES / 4;
const DOUBLES_PER_SLOT = SLOT_BYTES / 8;

const POSTED = 0;
const WITHDRAWN = 1;
const STARTED = 2;
const RETURNED_NUMBER = 3;
/** The states that follow stand for these results. */
const RETURNED_CONSTANT = 4;
const CONSTANTS: readonly unknown[] = [undefined, null, false, true];

/** In the cancel cell. A positive value is where the reason's text starts. */
const NO_TEXT = -1;

/**
 * The state of posted calls, in memory that a worker and the calling thread share. It is what makes batches safe:
 * a call behind a long one can be withdrawn, and a result ahead of a long one or of a crash can be read.
 * A slot is used once, and a full board is left to the garbage collector.
 */
export class Board {
  private readonly integers: Int32Array;
  private readonly doubles: Float64Array;
  private readonly text: Uint16Array;
  private textUsed = 0;
  private lastText: { reason: unknown; start: number } | undefined;

  constructor(readonly buffer = new SharedArrayBuffer(BOARD_SLOTS * SLOT_BYTES + 2 * TEXT_UNITS)) {
    this.integers = new Int32Array(buffer);
    this.doubles = new Float64Array(buffer);
    this.text = new Uint16Array(buffer, BOARD_SLOTS * SLOT_BYTES);
  }

  /** Exactly one of `start` and `withdraw` succeeds. */
  start(slot: number): boolean {
    return Atomics.compareExchange(this.integers, slot * INTEGERS_PER_SLOT, POSTED, STARTED) === POSTED;
  }

  withdraw(slot: number): boolean {
    return Atomics.compareExchange(this.integers, slot * INTEGERS_PER_SLOT, POSTED, WITHDRAWN) === POSTED;
  }

  hasStarted(slot: number): boolean {
    return Atomics.load(this.integers, slot * INTEGERS_PER_SLOT) >= STARTED;
  }

  /** False for a result that needs a message. */
  writeResult(slot: number, result: unknown, ms: number): boolean {
    let state = RETURNED_NUMBER;
    if (typeof result === 'number') this.doubles[slot * DOUBLES_PER_SLOT + 1] = result;
    else if (CONSTANTS.includes(result)) state = RETURNED_CONSTANT + CONSTANTS.indexOf(result);
    else return false;
    this.doubles[slot * DOUBLES_PER_SLOT + 2] = ms;
    Atomics.store(this.integers, slot * INTEGERS_PER_SLOT, state);
    return true;
  }

  readResult(slot: number): Outcome | undefined {
    const state = Atomics.load(this.integers, slot * INTEGERS_PER_SLOT);
    if (state < RETURNED_NUMBER) return undefined;
    const at = slot * DOUBLES_PER_SLOT;
    const value = state === RETURNED_NUMBER ? this.doubles[at + 1] : CONSTANTS[state - RETURNED_CONSTANT];
    return { status: 'completed', value, ms: this.doubles[at + 2] };
  }

  cancel(slot: number, reason: unknown, toText: (reason: unknown) => string): void {
    if (!this.lastText || this.lastText.reason !== reason)
      this.lastText = { reason, start: this.write(toText(reason)) };
    Atomics.store(this.integers, slot * INTEGERS_PER_SLOT + 1, this.lastText.start);
  }

  isCanceled(slot: number): boolean {
    return Atomics.load(this.integers, slot * INTEGERS_PER_SLOT + 1) !== 0;
  }

  reasonText(slot: number): string {
    const start = Atomics.load(this.integers, slot * INTEGERS_PER_SLOT + 1);
    return start === NO_TEXT ? '' : String.fromCharCode(...this.text.subarray(start, start + this.text[start - 1]));
  }

  /** A text follows its length. */
  private write(text: string): number {
    const start = this.textUsed + 1;
    if (start + text.length > TEXT_UNITS) return NO_TEXT;
    this.text[start - 1] = text.length;
    for (let index = 0; index < text.length; index++) this.text[start + index] = text.charCodeAt(index);
    this.textUsed = start + text.length;
    return start;
  }
}
