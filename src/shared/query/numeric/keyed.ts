import type { ResidentArray } from '../../schedule/resident-array.js';
import type { Folding } from '../plan.js';
import { KeyTable } from '../worker/key-table.js';
import type { Lambda } from '../worker/protocol.js';
import { Combiner } from './combiner.js';
import { asNumber } from './elements.js';
import { statesOf } from './folds.js';
import type { LaunchOptions, NumericRun } from './run.js';
import { held, Store } from './store.js';
import { composed, Template, Unfit } from './template.js';
import { arrayView, filtered, frameOf, mapped, paired, type View } from './view.js';

// Each block of elements is folded into a table of its own, with a slot for every key. Neighbouring tables are then
// merged, slot by slot, until one is left. Nothing is shared, so nothing is atomic, and all is combined in order.

/** Keys within a range this long are their own slots. Others are first numbered by JavaScript. */
const SMALL_KEYS = 4096;
/** Blocks this many times the size of a table keep all the tables smaller than the elements. */
const ELEMENTS_PER_SLOT = 4;
const SHORTEST_BLOCK = 64;
const MERGED_AT_ONCE = 16;

/** Tables end to end. A slot's `first` is 1 + the position of its first element, or 0 while it is empty. */
interface Tables {
  readonly $states: ResidentArray;
  readonly $firsts: ResidentArray;
}

interface Slots {
  readonly $keys: ResidentArray;
  readonly $lowest: number;
  readonly $size: number;
  readonly more?: LaunchOptions;
  keyAt(slot: number): unknown;
}

export function aggregateBy(view: View, key: Lambda, folding: Folding): (run: NumericRun) => Promise<unknown[]> {
  const elements = held(view);
  const keyed = mapped(arrayView(elements.type), key);
  if (asNumber(keyed.element, 'its keys').kind === 'float') throw new Unfit('its keys are not integers');
  const keys = new Store(keyed);
  const combiner = new Combiner(statesOf(arrayView(elements.type), folding), folding.combine);
  const states = combiner.elementStore();
  const [fill, merge] = [tableFiller(combiner, keys), tableMerger(combiner)];
  const finish = finisher(combiner, folding.result);
  return async (run) => {
    const frame = frameOf(await elements.load(run));
    if (frame.length === 0) return [];
    const slots = await slotsOf(run, await keys.whole(run, frame));
    let tables = await fill(run, slots, await states.whole(run, frame));
    while (tables.$firsts.length > slots.$size) tables = await merge(run, slots, tables);
    const values = await finish(run, tables);
    const firsts = await run.read(tables.$firsts);
    return [...firsts.keys()]
      .filter((slot) => firsts[slot] > 0)
      .map((slot, at) => ({ slot, value: values[at] }))
      .sort((a, b) => firsts[a.slot] - firsts[b.slot])
      .map(({ slot, value }) => ({ key: slots.keyAt(slot), value }));
  };
}

async function slotsOf(run: NumericRun, $keys: ResidentArray): Promise<Slots> {
  const [$low, $high] = [Float64Array.of(Infinity), Float64Array.of(-Infinity)];
  const body = '$low[0] = Math.min($low[0], $keys[i]);\n$high[0] = Math.max($high[0], $keys[i]);';
  const bounds = new Template({ body, parameters: { $keys: $keys.type, $low: 'min', $high: 'max' } });
  await run.launch(bounds, { $keys, $low, $high }, $keys.length);
  const $size = $high[0] - $low[0] + 1;
  if ($size <= SMALL_KEYS) return { $keys, $lowest: $low[0] | 0, $size, keyAt: (slot) => $low[0] + slot };
  const table = new KeyTable('aggregateBy');
  const cells = await run.read($keys);
  for (let at = 0; at < cells.length; at++) {
    if (at % SMALL_KEYS === 0) await run.scope.pause();
    cells[at] = table.idOf(cells[at]);
  }
  $keys.wroteOnHost($keys.whole);
  const notOnGpu = `the keys of aggregateBy() are more than ${SMALL_KEYS} apart`;
  return { $keys, $lowest: 0, $size: table.keys.length, more: { notOnGpu }, keyAt: (slot) => table.keys[slot] };
}

function newTables(run: NumericRun, { type }: Combiner, cells: number): Tables {
  return { $states: run.array(type, cells), $firsts: run.array('Int32Array', cells) };
}

function tableFiller(combiner: Combiner, keys: Store) {
  const { type } = combiner;
  const body = `const end = Math.min($cells.length, (i + 1) * $block) | 0;
for (let at = (i * $block) | 0; at < end; at++) {
  const slot = i * $size + (($keys[at] - $lowest) | 0);
  let state = $cells[at];
  if ($firsts[slot] === 0) $firsts[slot] = at + 1;
  else state = combine($states[slot], state);
  ${combiner.save('$states[slot]')}
}`;
  const arrays = { $cells: type, $keys: keys.type, $states: type, $firsts: 'Int32Array' } as const;
  const template = combiner.template(body, { ...arrays, $block: 'integer', $size: 'integer', $lowest: 'integer' });
  return async (run: NumericRun, { $keys, $lowest, $size, more }: Slots, $cells: ResidentArray): Promise<Tables> => {
    const $block = Math.max(SHORTEST_BLOCK, ELEMENTS_PER_SLOT * $size);
    const blocks = Math.ceil($cells.length / $block);
    const tables = newTables(run, combiner, blocks * $size);
    await run.launch(template, { ...tables, $cells, $keys, $block, $size, $lowest }, blocks, more);
    run.release($cells, $keys);
    return tables;
  };
}

function tableMerger(combiner: Combiner) {
  const { type } = combiner;
  const body = `const start = Math.floor(i / $size) * ${MERGED_AT_ONCE} * $size + (i % $size);
let state = $oldStates[start], first = $oldFirsts[start];
for (let table = 1; table < ${MERGED_AT_ONCE}; table++) {
  const slot = start + table * $size;
  if (slot >= $oldFirsts.length) break;
  if ($oldFirsts[slot] === 0) continue;
  state = first === 0 ? $oldStates[slot] : combine(state, $oldStates[slot]);
  first ||= $oldFirsts[slot];
}
${combiner.save('$states[i]')}
$firsts[i] = first;`;
  const arrays = { $oldStates: type, $oldFirsts: 'Int32Array', $states: type, $firsts: 'Int32Array' } as const;
  const template = combiner.template(body, { ...arrays, $size: 'integer' });
  return async (run: NumericRun, { $size, more }: Slots, { $states: $oldStates, $firsts: $oldFirsts }: Tables) => {
    const tables = newTables(run, combiner, Math.ceil($oldFirsts.length / $size / MERGED_AT_ONCE) * $size);
    await run.launch(template, { ...tables, $oldStates, $oldFirsts, $size }, tables.$firsts.length, more);
    run.release($oldStates, $oldFirsts);
    return tables;
  };
}

/** The result of each slot of the last table that is not empty. */
function finisher({ type }: Combiner, result: Lambda | undefined) {
  const slots = filtered(
    paired(arrayView(type), arrayView('Int32Array')),
    composed('(_, first) => first > 0'),
    true,
    2,
  );
  const store = new Store(result ? mapped(slots, result) : slots);
  return async (run: NumericRun, { $states, $firsts }: Tables) => {
    const cursors = [$states, $firsts].flatMap((array) => frameOf(array).cursors);
    return run.read(await store.whole(run, { length: $firsts.length, cursors }));
  };
}
