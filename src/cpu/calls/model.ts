import { type Callable, wrappingOf } from '../../shared/kernel/captures/wrappers.js';
import { bareHeadOf } from '../../shared/kernel/travel/pack.js';
import type { Classes, LentArray, Parcel } from '../../shared/kernel/travel/parcel.js';
import { isPlainPrimitive, type Tape } from '../../shared/kernel/travel/tape.js';
import { bodyStartOf, flatKeysOf } from './patches.js';

/** Beyond this, what is saved does not repay the comparison. */
const LONGEST_PATCHED_TAPE = 256;
/** A call keeps its model's whole log alive, so a log must not hold the data of very many others. */
const LONGEST_LOG = 2048;

/** A parcel of `[body, args]`, as the changes at one place in a model's log. */
export interface Variant {
  readonly model: Model;
  readonly place: number;
  readonly classes: Classes;
  readonly arrays: readonly LentArray[];
}

/** `Object.is`, which costs a call for values of mixed types, is needed only for zeros. A NaN may count as a change. */
function isSameCell(a: unknown, b: unknown): boolean {
  return a === b && (a !== 0 || Object.is(a, b));
}

function hasKeys(value: object | undefined): boolean {
  if (value) for (const _ in value) return true;
  return false;
}

const NO_ARRAYS: readonly LentArray[] = [];
/** The place of the model's own parcel. */
export const UNCHANGED = 0;

/**
 * A parcel that stands for those packed just after it. Tasks that start together mostly differ in a few numbers, and
 * one that keeps only those while it waits gives the garbage collector far less to move.
 */
export class Model {
  private static latest: Model | undefined;
  /** The changes of each variant, in the form of `Patches`. */
  private readonly log: unknown[] = [0];
  private readonly flatKeys: readonly string[] | undefined;

  constructor(
    readonly tape: Tape,
    private readonly classes: Classes = [],
  ) {
    this.flatKeys = flatKeysOf(tape);
  }

  static variantOf({ contents, classes, arrays }: Parcel): Variant {
    const { latest } = Model;
    const place = latest?.logTape(contents as Tape);
    if (place) return { model: latest!, place, classes: latest!.sharing(classes), arrays };
    // It holds the caller's data, which must not outlive the tasks.
    if (!latest) void Promise.resolve().then(() => (Model.latest = undefined));
    return { model: (Model.latest = new Model(contents as Tape, classes)), place: UNCHANGED, classes, arrays };
  }

  /** Saves packing a flat call of the same code as the one before. Undefined for any other. */
  static flatVariantOf(body: unknown, args: unknown): Variant | undefined {
    const model = Model.latest;
    if (!model?.flatKeys || typeof body !== 'function') return undefined;
    const { classes, tape } = model;
    const isSameBody = body === classes[0] && !wrappingOf(body) && !hasKeys(body) && !hasKeys(body.prototype);
    if (!isSameBody && bareHeadOf(body as Callable) !== tape[bodyStartOf(tape)]) return undefined;
    const place = model.logArgs(args, model.flatKeys);
    if (place === undefined) return undefined;
    const isShared = classes.length === 0 || classes[0] === body;
    return { model, place, classes: isShared ? classes : [body as Callable], arrays: NO_ARRAYS };
  }

  /** Adds a variant's changes to a list of `Patches`. */
  copyChanges(place: number, patches: unknown[]): void {
    const { log } = this;
    for (let at = place, last = place + 2 * (log[place] as number); at <= last; at++) patches.push(log[at]);
  }

  /** The model's own list, if that is equal. */
  private sharing(classes: Classes): Classes {
    const own = this.classes;
    return classes.length === own.length && classes.every((Class, at) => Class === own[at]) ? own : classes;
  }

  /** Undefined unless the changes are clearly smaller than the tape. */
  private logTape(tape: Tape): number | undefined {
    const { log, tape: own } = this;
    if (tape.length !== own.length || tape.length > LONGEST_PATCHED_TAPE || log.length > LONGEST_LOG) return undefined;
    const place = log.push(0) - 1;
    for (let at = 0; at < tape.length; at++) if (!isSameCell(tape[at], own[at])) log.push(at, tape[at]);
    return this.closeEntry(place, 2 * (log.length - place - 1) <= tape.length);
  }

  private logArgs(args: unknown, keys: readonly string[]): number | undefined {
    if (keys.length === 0) return args === undefined ? UNCHANGED : undefined;
    const { log, tape } = this;
    if (!args || Object.getPrototypeOf(args) !== Object.prototype || log.length > LONGEST_LOG) return undefined;
    // Read first: a getter may start a task of its own, which logs too.
    const values: unknown[] = Object.values(args);
    let count = 0;
    for (const key in args) if (key !== keys[count++]) return undefined;
    if (count !== keys.length || values.length !== count) return undefined;
    const place = log.push(0) - 1;
    for (let index = 0, at = tape.length - count; index < count; index++, at++) {
      const value = values[index];
      if (value === null || !isPlainPrimitive(value)) return this.closeEntry(place, false);
      if (!isSameCell(value, tape[at])) log.push(at, value);
    }
    return this.closeEntry(place, true);
  }

  private closeEntry(place: number, isKept: boolean): number | undefined {
    const { log } = this;
    if (isKept) log[place] = (log.length - place - 1) / 2;
    else log.length = place;
    return isKept ? place : undefined;
  }
}
