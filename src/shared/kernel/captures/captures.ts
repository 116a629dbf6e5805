import { type Link, link } from './link.js';
import { parseFunction, parseSource } from './parse.js';
import { RecentMap } from './recent.js';
import { type NameList, namesIn, NO_NAMES, valuesIn } from './uses.js';
import { type Callable, wrappingOf } from './wrappers.js';

/** A function's code, and the values of its list at one moment. */
export interface Captures {
  /** The function inside the wrapper. */
  readonly fn: Callable;
  readonly link: Link;
  /** The value of an entry of `link.entries` is `values[entry.position]`. */
  readonly values: readonly unknown[];
}

/**
 * Reads a plain function, a class, a closure or a kernel; for `wgsl()`, the twin. Throws a `CaptureError` if it has no
 * source, uses an outer variable that it does not list, or assigns to one. `plain` names the wrapper to propose for a
 * function that has none.
 */
export function readCaptures(fn: Callable, plain: 'kernel' | 'closure' = 'closure'): Captures {
  const wrapping = wrappingOf(fn);
  if (!wrapping) return { fn, link: link(parseFunction(fn), NO_NAMES, plain), values: NO_NAMES };
  switch (wrapping.kind) {
    case 'wgsl':
      return readCaptures(wrapping.twin, 'kernel');
    case 'module':
      throw new TypeError(`'${wrapping.exportName}' is a moduleFunction(), whose source is not here to read.`);
    case 'source': {
      const linked = link(parseSource(wrapping.source), namesOfKeys(wrapping.captures), 'kernel');
      return { fn, link: linked, values: Object.values(wrapping.captures) };
    }
    default: {
      const linked = link(parseFunction(wrapping.fn), namesIn(wrapping.uses), wrapping.kind);
      return { fn: wrapping.fn, link: linked, values: valuesIn(wrapping.uses) };
    }
  }
}

const REMEMBERED_KEY_LISTS = 256;
const keyLists = new RecentMap<string, NameList>(REMEMBERED_KEY_LISTS);

function namesOfKeys(captures: object): NameList {
  const keys = Object.keys(captures);
  const text = keys.join();
  return (
    keyLists.get(text) ??
    keyLists.set(
      text,
      keys.map((key, position) => ({ path: [key], position })),
    )
  );
}
