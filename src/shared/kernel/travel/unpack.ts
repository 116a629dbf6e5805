import { importModule, isImported } from './modules.js';
import type { Classes } from './parcel.js';
import { Reader } from './reader.js';
import type { Head, ModuleHead, Tape } from './tape.js';

export interface Opened {
  readonly value: unknown;
  /** The rebuilt twins of the parcel's `classes`. */
  readonly classes: Classes;
}

function missingModules(tape: Tape): ModuleHead[] | undefined {
  let missing: ModuleHead[] | undefined;
  for (let at = 0; at < tape.length; at += 2 + (tape[at + 1] as number)) {
    const head = tape[at] as Head;
    if (head.kind === 'module' && !isImported(head)) (missing ??= []).push(head);
  }
  return missing;
}

/** Rebuilds what was packed, over `arrays`. A promise only if a module has yet to be imported. */
export function openParcel(contents: unknown, arrays: readonly ArrayBufferView[]): Opened | Promise<Opened> {
  const missing = missingModules(contents as Tape);
  if (missing) return Promise.all(missing.map(importModule)).then(() => openParcel(contents, arrays));
  const reader = new Reader(contents as Tape, arrays);
  return { value: reader.read(), classes: reader.classes };
}

/** The value alone, for work that sends no instances back. */
export function unpack(contents: unknown, arrays: readonly ArrayBufferView[]): unknown {
  const opened = openParcel(contents, arrays);
  return opened instanceof Promise ? opened.then(({ value }) => value) : opened.value;
}
