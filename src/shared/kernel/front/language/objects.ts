import type { Value } from '../../ir/program.js';
import type { Place } from '../frame.js';
import type { Lowering } from '../lowering.js';
import { type LocalObject, type Term, UNDEFINED, unusable } from '../terms.js';
import { storable } from './coerce.js';

export type Entries = readonly (readonly [key: string, term: Term])[];

/** Makes the object, or with a length the array, of the node that is being compiled. */
export function createObject(lowering: Lowering, entries: Entries, length?: number): LocalObject {
  const place = lowering.place.at(lowering.node);
  const object = (place.object ??= { kind: 'object', fields: new Map(), length, born: 0, place });
  object.length = length;
  object.born = lowering.cells.now();
  object.fields.clear();
  for (const [key, term] of entries) {
    object.fields.set(key, place.cell(key));
    lowering.cells.write(place.cell(key), storable(term));
  }
  lowering.spend(entries.length);
  return object;
}

/** Where paths bring different objects, one copy stands for them all. That is right until one of them is changed. */
export function copyObject(lowering: Lowering, copyOf: Set<Place>, length: number | undefined, entries: Entries) {
  const copy: LocalObject = { kind: 'object', fields: new Map(), length, born: lowering.cells.now(), copyOf };
  for (const [key, term] of entries) {
    const cell = { term: undefined, captured: false };
    copy.fields.set(key, cell);
    lowering.cells.write(cell, term);
  }
  for (const place of copyOf) (place.copies ??= []).push(copy);
  lowering.spend(copyOf.size);
  return copy;
}

/** The elements of a local plain array are variables, so an index that is not constant branches to the right one. */
export function atEachIndex({ ir, flow }: Lowering, index: Value, length: number, use: (at: number) => Term | void) {
  const among = (from: number, to: number): Term | void => {
    if (to - from === 1) return use(from);
    const middle = (from + to) >> 1;
    return flow.branch(
      ir.compute('i32.lt_s', index, ir.int(middle)),
      () => among(from, middle),
      () => among(middle, to),
    );
  };
  return among(0, length) ?? UNDEFINED;
}

/** Reads one of several terms. A copy that this makes remembers its originals, so that `rows[r][c] = x` reaches them. */
export function pick(lowering: Lowering, index: Value, length: number, read: (at: number) => Term): Term {
  const since = lowering.cells.now();
  const terms: Term[] = [];
  const remember = (copy: Term | undefined, from: (Term | undefined)[]) => {
    if (copy?.kind !== 'object' || copy.born < since || from.length < length) return;
    if (!from.every((term): term is LocalObject => term?.kind === 'object' && term.born < since)) return;
    copy.picked = { index, from };
    for (const [key, { term }] of copy.fields)
      remember(
        term,
        from.map(({ fields }) => fields.get(key)?.term),
      );
  };
  const term = atEachIndex(lowering, index, length, (at) => (terms.push(read(at)), terms.at(-1)));
  remember(term, terms);
  return term;
}

export function readField(lowering: Lowering, object: LocalObject, key: string): Term {
  const cell = object.fields.get(key);
  if (!cell) return key in Object.prototype ? unusable(`'${key}' is not part of the kernel language.`) : UNDEFINED;
  if (object.picked && cell.term?.kind === 'unusable') {
    const { index, from } = object.picked;
    return pick(lowering, index, from.length, (at) => readField(lowering, from[at], key));
  }
  return lowering.cells.read(cell) ?? unusable('This object was made on a path that has ended. Make it earlier.');
}

/** Also spoils the field in every object that may be this one, so that reading it there is an error, never stale. */
export function writeField(lowering: Lowering, object: LocalObject, key: string, term: Term): void {
  const cell = object.fields.get(key);
  if (!cell) {
    lowering.fail(
      object.length === undefined
        ? `A kernel cannot add the property '${key}' to an object. Give it a first value where the object is made.`
        : 'An array in a kernel keeps its length, and has no other properties.',
    );
  }
  if (object.picked) {
    const { index, from } = object.picked;
    atEachIndex(lowering, index, from.length, (at) => writeField(lowering, from[at], key, term));
    return lowering.cells.write(cell, storable(term));
  }
  lowering.cells.write(cell, storable(term));
  for (const alias of possibleAliases(lowering, object)) {
    const stale = alias.fields.get(key);
    if (!stale?.term || stale.term.kind === 'unusable') continue;
    const reason =
      `Whether ${lowering.describePlace()} changed this depends on a branch or a loop: two names may or may not be ` +
      'the same object. Make a new object rather than changing one, or copy it first, as in { ...point }.';
    lowering.cells.write(stale, unusable(reason));
  }
}

function possibleAliases(lowering: Lowering, object: LocalObject): Set<LocalObject> {
  const aliases = new Set<LocalObject>();
  for (const place of object.copyOf ?? [object.place!]) {
    // An object that is made after a copy is not among those that the copy stands for.
    if (place.object!.born < object.born) aliases.add(place.object!);
    for (const copy of place.copies ?? []) if (object.copyOf || copy.born > object.born) aliases.add(copy);
    lowering.spend((place.copies?.length ?? 0) >> 3);
  }
  aliases.delete(object);
  return aliases;
}
