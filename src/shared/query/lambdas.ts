import { readCaptures } from '../kernel/captures/captures.js';
import { isNative } from '../kernel/captures/parse.js';
import { changesParameter, checkReadOnly } from '../kernel/captures/read-only.js';
import { isFunctionNode } from '../kernel/captures/syntax.js';
import { type Callable, sourceOf, wrappingOf } from '../kernel/captures/wrappers.js';
import { originOf } from '../kernel/travel/modules.js';
import { recipeOf } from '../kernel/travel/rebuild.js';
import type { Step } from './plan.js';
import { promiseMessage } from './worker/misuse.js';
import type { Lambda } from './worker/protocol.js';

/** Stands for any element, and for any part of one, when a function's source is checked for assignments. */
const ANY_ELEMENT: object = new Proxy({ part: undefined }, { get: () => ANY_ELEMENT });

/** False for built-ins, and for functions that a worker has imported or rebuilt, whose lists are not here to read. */
function hasSource(fn: Lambda): boolean {
  const wrapping = wrappingOf(fn);
  return wrapping ? wrapping.kind !== 'module' : !isNative(fn) && !originOf(fn) && !recipeOf(fn);
}

/** A class, or a function that is written like one. */
export function isConstructor(fn: Callable): boolean {
  return fn.prototype !== undefined && /^class\b|\bthis\b/.test(sourceOf(fn));
}

/** Whether a step's function can see the index. One that cannot is fused with a filter before it. */
export function readsIndex(step: Step): boolean {
  if (!('passesIndex' in step) || !step.passesIndex) return false;
  const { fn } = step;
  if (!hasSource(fn)) return wrappingOf(fn) !== undefined || !isNative(fn) || fn.length > 1;
  const { node, mentions } = readCaptures(fn).link.parsed;
  if (!isFunctionNode(node)) return false;
  return (
    node.params.length > 1 ||
    node.params[0]?.type === 'RestElement' ||
    mentions.some(({ name }) => name === 'arguments')
  );
}

/**
 * Refuses what the source shows to be wrong, before anything runs. `elements` lists the parameters that receive the
 * query's elements, which are read-only.
 */
export function checkLambda(fn: Lambda, step: string, elements: readonly number[], mayBeAsync = false): void {
  if (!hasSource(fn)) return;
  const captures = readCaptures(fn);
  const { node } = captures.link.parsed;
  if (!mayBeAsync && isFunctionNode(node) && node.async) throw new TypeError(promiseMessage(step));
  if (!elements.some((position) => changesParameter(captures.link, position))) return;
  const parameters = [0, 1].map((position) => (elements.includes(position) ? ANY_ELEMENT : undefined));
  checkReadOnly(captures, parameters);
}
