import { readCaptures } from '../../kernel/captures/captures.js';
import { isNative } from '../../kernel/captures/parse.js';
import { wrappingOf } from '../../kernel/captures/wrappers.js';
import type { SortLevel } from '../plan.js';
import type { Lambda } from '../worker/protocol.js';
import { asNumber } from './elements.js';
import { sortByKeys } from './primitives.js';
import type { NumericRun } from './run.js';
import { held, heldView, Store } from './store.js';
import { arrayView, frameOf, mapped, type View } from './view.js';

/** Sorts by the last key first: each sort is stable, so later ones leave its ties alone. */
export function sort(view: View, levels: readonly SortLevel[]): View {
  const elements = held(view);
  const rounds = levels.toReversed().map(({ key, descending }) => {
    const keyed = mapped(arrayView(elements.type), key);
    asNumber(keyed.element, 'its keys');
    return { keyStore: isIdentity(key) ? undefined : new Store(keyed), descending };
  });
  const load = async (run: NumericRun) => {
    let values = await elements.load(run);
    for (const { keyStore, descending } of values.length > 0 ? rounds : []) {
      const keys = keyStore ? await keyStore.whole(run, frameOf(values)) : values;
      values = await sortByKeys(run, values, keys, descending);
    }
    return values;
  };
  return heldView({ type: elements.type, load }, view.most);
}

/** Whether a function, which is known to compile, is `(x) => x`. Keys that are the values halve what a sort moves. */
export function isIdentity(fn: Lambda): boolean {
  const kind = wrappingOf(fn)?.kind;
  if (kind === 'wgsl' || (!kind && isNative(fn))) return false;
  const { node } = readCaptures(fn).link.parsed;
  if (node.type !== 'ArrowFunctionExpression' || node.body.type !== 'Identifier') return false;
  return node.params[0]?.type === 'Identifier' && node.params[0].name === node.body.name;
}
