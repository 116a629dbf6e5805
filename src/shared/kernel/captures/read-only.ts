import type { Identifier } from 'acorn';
import { ArrayHandle } from '../arrays.js';
import type { Captures } from './captures.js';
import { quote } from './frame.js';
import { captureError, entryFor, HOW_TO_RETURN_RESULTS, type Link } from './link.js';
import type { KeyPath, Mention } from './scopes.js';

/** The way to an object from a parameter or an entry of the list. */
export interface Trail {
  readonly root: 'parameter' | 'list';
  readonly position: number;
  readonly path: KeyPath;
}

/** A change to an object that the source shows. */
interface Change extends Trail {
  readonly mention: Mention;
  /** Whether it is a call such as `push`, which changes only the built-in collections. */
  readonly byMethod: boolean;
}

const CHANGING_METHODS = new Set(
  'push pop shift unshift splice sort reverse fill copyWithin set add delete clear'.split(' '),
);
/** How many variables a value is followed through. It also ends a cycle such as `var a = b, b = a`. */
const LONGEST_ALIAS_CHAIN = 8;

const changesByLink = new WeakMap<Link, readonly Change[]>();

/**
 * Throws a `CaptureError` if the source shows a change to one of the caller's objects, other than to a typed array.
 * `parameters` holds the caller's values that the function will be given, and `undefined` in other places.
 */
export function checkReadOnly(captures: Captures, parameters: readonly unknown[] = []): void {
  const { link } = captures;
  for (const change of changesIn(link)) {
    const { mention, byMethod } = change;
    const target = valueAt(change, captures, parameters);
    if (!(byMethod ? isCollection(target) : isCopied(target))) continue;
    const message =
      `${quote(link.parsed.source, mention.node)} changes one of the caller's objects, which are read-only here: ` +
      `only typed arrays are shared. ${HOW_TO_RETURN_RESULTS}`;
    throw captureError(link.parsed, mention, message);
  }
}

/** Whether the source shows a change to what a parameter holds, so that `checkReadOnly` needs a value for it. */
export function changesParameter(link: Link, position: number): boolean {
  return changesIn(link).some((change) => change.root === 'parameter' && change.position === position);
}

function changesIn(link: Link): readonly Change[] {
  let changes = changesByLink.get(link);
  if (!changes) changesByLink.set(link, (changes = link.parsed.mentions.flatMap((one) => changeAt(link, one) ?? [])));
  return changes;
}

function changeAt(link: Link, mention: Mention): Change | undefined {
  const byMethod = typeof mention.use === 'object' && CHANGING_METHODS.has(mention.path.at(-1) ?? '');
  if (mention.path.length === 0 || (mention.use !== 'write' && !byMethod)) return undefined;
  const trail = trailOf(link, mention);
  return trail && { ...trail, mention, byMethod };
}

/** Traces the object whose property a mention ends with, if the source shows where it comes from. */
export function trailOf(link: Link, mention: Mention): Trail | undefined {
  let { name, binding } = mention;
  let path = mention.path.slice(0, -1);
  for (let hops = 0; binding; hops++) {
    if (!binding.origin || binding.writes > 1 || hops === LONGEST_ALIAS_CHAIN) return undefined;
    const from: number | Identifier = binding.origin.from;
    path = [...binding.origin.path, ...path];
    if (typeof from === 'number') return { root: 'parameter', position: from, path };
    name = from.name;
    binding = link.parsed.bindings.get(from);
  }
  const entry = entryFor(link.entries, name, path);
  if (!entry) return undefined;
  return { root: 'list', position: entry.position, path: path.slice(entry.path.length - 1) };
}

/** Where a key is computed, the first element stands for all. */
export function valueAt(
  { root, position, path }: Trail,
  { values }: Captures,
  parameters: readonly unknown[],
): unknown {
  let value = (root === 'list' ? values : parameters)[position];
  for (const key of path) {
    if (!isCopied(value)) return undefined;
    const parts = value as Record<string, unknown>;
    value = key === undefined ? (Array.isArray(value) ? value : Object.values(parts))[0] : parts[key];
  }
  return value;
}

function isCopied(value: unknown): boolean {
  const isObject = (typeof value === 'object' && value !== null) || typeof value === 'function';
  return isObject && !ArrayBuffer.isView(value) && !(value instanceof ArrayHandle);
}

function isCollection(value: unknown): boolean {
  return Array.isArray(value) || value instanceof Map || value instanceof Set;
}
