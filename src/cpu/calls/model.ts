import type { Classes, Parcel } from '../../shared/kernel/travel/parcel.js';
import type { Tape } from '../../shared/kernel/travel/tape.js';
import { isSameCell, LONGEST_PATCHED_TAPE } from './patches.js';

/** Pairs of a position on a tape and the cell that belongs there. */
export type Changes = readonly unknown[];

const NO_CHANGES: Changes = [];

/**
 * A parcel that stands for those packed just after it. Tasks that start together mostly differ in a few numbers, and
 * one that keeps only those while it waits gives the garbage collector far less to move.
 */
export class Model {
  private static latest: Model | undefined;

  private constructor(
    private readonly tape: Tape,
    private readonly classes: Classes,
  ) {}

  /** A model for the parcel, and how the parcel differs from it. */
  static of({ contents, classes }: Parcel): [Model, Changes] {
    const { latest } = Model;
    const changes = latest?.changesTo(contents as Tape);
    if (changes) return [latest!, changes];
    // It holds the caller's data, which must not outlive the tasks.
    if (!latest) void Promise.resolve().then(() => (Model.latest = undefined));
    return [(Model.latest = new Model(contents as Tape, classes)), NO_CHANGES];
  }

  contentsWith(changes: Changes): Tape {
    if (changes.length === 0) return this.tape;
    const tape = this.tape.slice();
    for (let at = 0; at < changes.length; at += 2) tape[changes[at] as number] = changes[at + 1];
    return tape;
  }

  /** The model's own list, if that is equal. */
  sharing(classes: Classes): Classes {
    const own = this.classes;
    return classes.length === own.length && classes.every((Class, at) => Class === own[at]) ? own : classes;
  }

  /** Undefined unless they are clearly smaller than the tape. */
  private changesTo(tape: Tape): Changes | undefined {
    const own = this.tape;
    if (tape.length !== own.length || tape.length > LONGEST_PATCHED_TAPE) return undefined;
    let changes: unknown[] | undefined;
    for (let at = 0; at < tape.length; at++) {
      if (isSameCell(tape[at], own[at])) continue;
      if (changes) changes.push(at, tape[at]);
      else changes = [at, tape[at]];
    }
    if (!changes) return NO_CHANGES;
    if (2 * changes.length > tape.length) return undefined;
    // An array that has grown has spare room.
    return changes.length > 2 ? changes.slice() : changes;
  }
}
