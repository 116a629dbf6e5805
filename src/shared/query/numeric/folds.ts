import type { ResidentArray } from '../../schedule/resident-array.js';
import type { Folding, Optional } from '../plan.js';
import type { Lambda } from '../worker/protocol.js';
import { Combiner } from './combiner.js';
import { IN_WINDOWS, type NumericRun } from './run.js';
import { held, heldView, joined, Store } from './store.js';
import { composed } from './template.js';
import { cellOf, sum, type Total } from './totals.js';
import { arrayView, frameOf, mapped, rangeView, type View } from './view.js';

// The user's function combines neighbours in a tree, so it need not commute, and a float sum hardly drifts. Each level
// is an ordinary kernel, in which an iteration folds one block.

/** One cache line of elements. */
const BLOCK = 16;

const blocksIn = (length: number): number => Math.ceil(length / BLOCK);

/** Code that folds the rest of block `i` into `state`, and runs `then` after each element. */
const foldRest = (then = ''): string => `for (let k = 1; k < ${BLOCK}; k++) {
  const at = ${BLOCK} * i + k;
  if (at >= $cells.length) break;
  state = combine(state, $cells[at]);
  ${then}
}`;

function blockFolder(combiner: Combiner) {
  const { type } = combiner;
  const body = `let state = $cells[${BLOCK} * i];\n${foldRest()}\n${combiner.save('$folds[i]')}`;
  const template = combiner.template(body, { $cells: type, $folds: type });
  return async (run: NumericRun, $cells: ResidentArray, blocks = blocksIn($cells.length)): Promise<ResidentArray> => {
    const $folds = run.array(type, blocks);
    await run.launch(template, { $cells, $folds }, blocks);
    return $folds;
  };
}

/** Gives an array of the one result, or an empty one. */
function reducer(view: View, fn: Lambda): { combiner: Combiner; total: Total<ResidentArray> } {
  const combiner = new Combiner(view, fn);
  const store = combiner.elementStore();
  const foldBlocks = blockFolder(combiner);
  const foldAll = async (run: NumericRun, cells: ResidentArray): Promise<ResidentArray> => {
    if (cells.length <= 1) return cells;
    const folds = await foldBlocks(run, cells);
    run.release(cells);
    return foldAll(run, folds);
  };
  const total: Total<ResidentArray> = async (run, frame) => {
    const parts: ResidentArray[] = [];
    for await (const piece of store.pieces(run, frame, IN_WINDOWS)) parts.push(await foldAll(run, piece));
    return parts.length === 1 ? parts[0] : foldAll(run, await joined(run, parts, combiner.type));
  };
  return { combiner, total };
}

export function reduce(view: View, fn: Lambda): Total<Optional> {
  const { total } = reducer(view, fn);
  return async (run, frame) => {
    const result = await total(run, frame);
    return result.length > 0 ? [await cellOf(result, 0)] : [];
  };
}

/** The state of each element by itself. An aggregator must allow any split, and this is the finest. */
export function statesOf(view: View, { seed, accumulate }: Folding): View {
  return mapped(view, composed('(x) => accumulate(seed(), x)', { seed, accumulate }));
}

export function aggregate(view: View, folding: Folding): Total<number> {
  const { combiner, total } = reducer(statesOf(view, folding), folding.combine);
  const finished = (states: View) => (folding.result ? mapped(states, folding.result) : states);
  const finish = new Store(finished(arrayView(combiner.type)));
  // Unlike an array of integers, a sum can carry a seed such as Infinity.
  const seedOnly = finished(mapped(rangeView(0, 1), composed('() => seed()', { seed: folding.seed })));
  const whenEmpty = sum(seedOnly, false);
  return async (run, frame) => {
    const state = await total(run, frame);
    if (state.length === 0) return (await whenEmpty(run, await seedOnly.open(run))).sum;
    return cellOf(folding.result ? await finish.whole(run, frameOf(state)) : state, 0);
  };
}

/** Folds every block but the last, scans those folds likewise, and then scans each block from what came before it. */
export function scan(view: View, fn: Lambda): View {
  const combiner = new Combiner(view, fn);
  const { type } = combiner;
  const elements = held(view, combiner.conversion);
  const foldBlocks = blockFolder(combiner);
  const body = `let state = $cells[${BLOCK} * i];
if (i > 0) state = combine($before[i - 1], state);
${combiner.save(`$results[${BLOCK} * i]`)}
${foldRest(combiner.save('$results[at]'))}`;
  const template = combiner.template(body, { $cells: type, $before: type, $results: type });
  const scanAll = async (run: NumericRun, $cells: ResidentArray): Promise<ResidentArray> => {
    if ($cells.length <= 1) return $cells;
    const blocks = blocksIn($cells.length);
    const $before = blocks > 1 ? await scanAll(run, await foldBlocks(run, $cells, blocks - 1)) : run.array(type, 1);
    const $results = run.array(type, $cells.length);
    await run.launch(template, { $cells, $before, $results }, blocks);
    run.release($cells, $before);
    return $results;
  };
  return heldView({ type, load: async (run) => scanAll(run, await elements.load(run)) }, view.most);
}
