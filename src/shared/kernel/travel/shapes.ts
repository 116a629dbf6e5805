import { CaptureError } from '../../errors/index.js';
import { RecentMap } from '../captures/recent.js';
import type { DataHead } from './tape.js';
import { keepableMemory, tagOf } from './views.js';

const REMEMBERED_SHAPES = 256;
/** An object with more keys is a table, whose keys are data and do not come again. */
const MOST_SHAPE_KEYS = 64;
const shapes = new RecentMap<string | undefined, DataHead>(REMEMBERED_SHAPES);

/** Objects of one shape share a head, so that a clone carries their keys once. */
export function objectHead(keys: string[], classed: boolean): DataHead {
  const known = shapes.get(keys[0]);
  if (known?.classed === classed && known.keys.length === keys.length) {
    let index = 1;
    while (index < keys.length && known.keys[index] === keys[index]) index++;
    if (index >= keys.length) return known;
  }
  const head: DataHead = { kind: 'object', keys, classed };
  return keys.length > MOST_SHAPE_KEYS ? head : shapes.set(keys[0], head);
}

/** An instance's methods may rest on any of its fields, so those that are not enumerable travel too. */
export function instanceHead(instance: object): DataHead {
  const visible = Object.keys(instance);
  const all = Reflect.ownKeys(instance);
  if (all.length === visible.length) return objectHead(visible, true);
  const symbol = all.find((key) => typeof key === 'symbol');
  if (symbol) {
    throw new CaptureError(
      `An instance of '${instance.constructor?.name}' cannot cross threads, because it has a field under ` +
        `${symbol.toString()}. Give the field a name, or send plain data and construct the instance where it is used.`,
    );
  }
  const keys = all as string[];
  return { kind: 'object', keys, classed: true, hidden: keys.filter((key) => !visible.includes(key)) };
}

/** Whether this is the prototype of a built-in class, of any realm, rather than of a subclass. */
export function isPrototypeOfBuiltIn(prototype: object, name: string): boolean {
  const parent = Object.getPrototypeOf(prototype);
  return prototype.constructor?.name === name && (name === 'Object' ? !parent : !Object.getPrototypeOf(parent ?? {}));
}

const COPIED = new Set('Date RegExp ArrayBuffer Boolean Number String BigInt ImageData'.split(' '));
const IMMUTABLE_OR_SHARED = new Set('Blob File CryptoKey WebAssembly.Module WebAssembly.Memory'.split(' '));
const TIED_TO_A_THREAD = new Set(
  'Promise Task WeakMap WeakSet WeakRef Generator AsyncGenerator AbortSignal AbortController MessagePort'.split(' '),
);

/**
 * For a built-in object that a structured clone keeps whole, a copy as it is now. Undefined for an ordinary object.
 * Throws a `CaptureError` for one whose state is hidden in the engine.
 */
export function snapshotOf(value: object): object | undefined {
  const tag = tagOf(value);
  if (tag === 'Object') return undefined;
  if (IMMUTABLE_OR_SHARED.has(tag)) return value;
  if (tag === 'SharedArrayBuffer') return keepableMemory(value as SharedArrayBuffer);
  if (COPIED.has(tag) && value.constructor.name === tag) {
    if (value instanceof Date) return new Date(value);
    return structuredClone(value);
  }
  if (!COPIED.has(tag) && !TIED_TO_A_THREAD.has(tag) && !tag.endsWith('Iterator') && !(tag in globalThis)) return;
  const advice = tag.startsWith('Abort')
    ? 'Pass it as the `signal` option, and read `context.signal`.'
    : 'Send plain data that describes it instead.';
  throw new CaptureError(`An instance of '${value.constructor?.name || tag}' cannot cross threads. ${advice}`);
}

export function unlistedClassError(prototype: object): CaptureError {
  const name = Object.hasOwn(prototype, 'constructor') && prototype.constructor?.name;
  if (!name) {
    return new CaptureError(
      'An object that inherits from another object, or from a class without a name, would lose what it inherits on ' +
        'another thread. Make it a plain object, or an instance of a listed class.',
    );
  }
  return new CaptureError(
    `An instance of '${name}' would lose its methods on another thread, because its class is not listed. ` +
      `List it: closure(fn, () => [${name}]), or use a plain object.`,
  );
}
