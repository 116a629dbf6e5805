import type { Lambda } from '../worker/protocol.js';
import { GROWING, type NumericRun } from './run.js';
import { compacted } from './store.js';
import {
  argumentsOf,
  filtered,
  type Frame,
  fuse,
  isFiltered,
  sliced,
  sliceFrame,
  unfiltered,
  type View,
} from './view.js';

/** Finds the first position that has an element, or else gives the frame's length. It looks little further. */
export function searcher(view: View): (run: NumericRun, frame: Frame) => Promise<number> {
  const template = fuse(view, { use: '$found[0] = Math.min($found[0], i);', parameters: { $found: 'min' } });
  return async (run, frame) => {
    const $found = Float64Array.of(frame.length);
    const values = { ...argumentsOf(frame), $found };
    const windows = run.windows(frame.length, GROWING, (span, more) => run.launch(template, values, span, more));
    while ($found[0] === frame.length && !(await windows.next()).done);
    return $found[0];
  };
}

/** The view with its frame cut at the first position where `sought`, which has the same frame, has an element. */
function cutAt(view: View, sought: View, cut: (frame: Frame, position: number) => Frame): View {
  const search = searcher(sought);
  return {
    ...view,
    async open(run) {
      const frame = await view.open(run);
      return cut(frame, await search(run, frame));
    },
  };
}

/** The first `count` elements, each at the position that is its index. */
export function take(view: View, count: number): View {
  if (!isFiltered(view) || count === 0) return sliced(unfiltered(view), 0, count);
  if (count > 1) return compacted(view, count);
  return { ...unfiltered(cutAt(view, view, (frame, position) => sliceFrame(frame, position, 1))), most: 1 };
}

export function takeWhile(view: View, predicate: Lambda): View {
  return cutAt(view, filtered(view, predicate, false), (frame, position) => sliceFrame(frame, 0, position));
}

export function dropWhile(view: View, predicate: Lambda): View {
  return cutAt(view, filtered(view, predicate, false), (frame, position) => sliceFrame(frame, position, Infinity));
}
