import type { Head, Tape } from '../../shared/kernel/travel/tape.js';
import { type Opened, openParcel } from '../../shared/kernel/travel/unpack.js';

/**
 * The parcels of a batch as one list. Tasks that start together mostly differ in a few numbers, and cloning only those
 * is many times quicker. Each parcel is a count, followed by that many pairs of a position and a cell to change in a
 * model. A tape before the count is the model from there on.
 */
export type Patches = readonly unknown[];

/** Where the body's entry starts on the tape of `[body, args]`, after that of the root and that of the pair. */
export function bodyStartOf(tape: Tape): number {
  return 6 + (tape[5] as number);
}

const NO_KEYS: readonly string[] = [];

/**
 * A call is flat if its body has no values of its own, and its `args` are absent or an object of primitives. Those are
 * then the last cells of the tape, and this gives their keys. A flat call needs no walk over objects on either thread.
 */
export function flatKeysOf(tape: Tape): readonly string[] | undefined {
  const bodyStart = bodyStartOf(tape);
  if (tape[bodyStart + 1] !== 0) return undefined;
  const head = tape[bodyStart + 2] as Head | undefined;
  if (!head) return NO_KEYS;
  const isFlat = head.kind === 'object' && head.keys.length > 0 && bodyStart + 4 + head.keys.length === tape.length;
  return isFlat ? head.keys : undefined;
}

/** Goes through the parcels of a batch in order. */
export class PatchReader {
  private model!: Tape;
  private keys: readonly string[] | undefined;
  /** A flat model, once it has been opened. It is never given to a body, which might change it. */
  private opened: Opened | undefined;
  /** The changes of the current parcel. */
  private from = 0;
  private to = 0;

  constructor(private readonly patches: Patches) {}

  /** False after the last parcel. */
  advance(): boolean {
    const { patches } = this;
    if (this.to === patches.length) return false;
    if (typeof patches[this.to] !== 'number') {
      this.model = patches[this.to++] as Tape;
      this.keys = flatKeysOf(this.model);
      this.opened = undefined;
    }
    this.from = this.to + 1;
    this.to = this.from + 2 * (patches[this.to] as number);
    return true;
  }

  open(views: readonly ArrayBufferView[]): Opened | Promise<Opened> {
    const { patches, model, keys, opened, from, to } = this;
    const firstValue = model.length - (keys?.length ?? 0);
    const isFlat = keys && (from === to || (patches[from] as number) >= firstValue);
    if (isFlat && opened) {
      const [body, earlier] = opened.value as [unknown, Record<string, unknown> | undefined];
      const args = earlier && { ...earlier };
      for (let at = from; at < to; at += 2) args![keys[(patches[at] as number) - firstValue]] = patches[at + 1];
      return { value: [body, args], classes: opened.classes };
    }
    const tape = from === to ? model : model.slice();
    for (let at = from; at < to; at += 2) tape[patches[at] as number] = patches[at + 1];
    const fresh = openParcel(tape, views);
    // By now the body's module, if it has one, is known to be imported.
    if (isFlat && typeof patches[to] === 'number' && !(fresh instanceof Promise))
      this.opened = openParcel(model, views) as Opened;
    return fresh;
  }
}
