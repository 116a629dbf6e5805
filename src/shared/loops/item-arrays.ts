import type { Link } from '../kernel/captures/link.js';
import { changesParameter, trailOf } from '../kernel/captures/read-only.js';
import type { Mention } from '../kernel/captures/scopes.js';
import type { AnyFunction } from '../kernel/captures/wrappers.js';
import { capturesIfRead } from '../kernel/travel/pack.js';
import { isObject } from './options.js';

/* Items are copied to the workers, which would lose a write to their typed arrays. Lending them costs far more. */

/** How many items are searched for typed arrays if the body shows no write, and how many objects in each. */
const SEARCHED_ITEMS = 16;
const SEARCHED_OBJECTS = 256;

const READING_GLOBALS = /^(Math|Number|String)$/;
const READING_METHODS = /^(reduce|map|forEach|some|every|includes|indexOf|join|toString|(read|get)[A-Z].*|break|stop)$/;

export function changesItem(body: AnyFunction): boolean {
  const captures = capturesIfRead(body);
  return !!captures && changesParameter(captures.link, 0);
}

/** An item that is or holds a typed array, unless the body is sure to leave those alone. */
export function writableItemOf(items: Iterable<unknown>, body: AnyFunction): unknown {
  let left = changesItem(body) ? Infinity : SEARCHED_ITEMS;
  for (const item of items) {
    if (holdsTypedArray(item)) return ArrayBuffer.isView(item) || mayWriteItem(body) ? item : undefined;
    if (--left === 0) break;
  }
}

function mayWriteItem(body: AnyFunction): boolean {
  const captures = capturesIfRead(body);
  if (!captures || captures.values.some((value) => typeof value === 'function')) return true;
  return captures.link.parsed.mentions.some((mention) => mayWriteAt(captures.link, mention));
}

function mayWriteAt(link: Link, mention: Mention): boolean {
  const { name, path, use } = mention;
  if (typeof use === 'object') return !READING_GLOBALS.test(name) && !READING_METHODS.test(path.at(-1) ?? '');
  if (use !== 'write' || path.length === 0) return false;
  const trail = trailOf(link, mention);
  return !trail || (trail.root === 'parameter' && trail.position === 0);
}

export function holdsTypedArray(item: unknown): boolean {
  if (!isObject(item)) return false;
  const objects: object[] = [item];
  for (const object of objects) {
    if (ArrayBuffer.isView(object)) return true;
    const isCollection = Array.isArray(object) || object instanceof Map || object instanceof Set;
    let left = isCollection ? SEARCHED_ITEMS : Infinity;
    for (const part of isCollection ? object.values() : Object.values(object)) {
      if (left-- === 0 || objects.length === SEARCHED_OBJECTS) break;
      if (isObject(part)) objects.push(part);
    }
  }
  return false;
}
