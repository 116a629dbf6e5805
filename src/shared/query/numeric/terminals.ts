import { ARRAY_TYPES, type ArrayTypeName, type TypedArray } from '../../kernel/arrays.js';
import type { ResidentArray } from '../../schedule/resident-array.js';
import type { Terminal, TerminalOf } from '../plan.js';
import { type Chunks, Gatherer, LARGEST_CHUNK } from '../run/rows.js';
import type { WordType } from './elements.js';
import { aggregate, reduce } from './folds.js';
import { take } from './positions.js';
import { GROWING, IN_WINDOWS, type NumericRun, type Pace } from './run.js';
import { held, joined, Store } from './store.js';
import { Unfit } from './template.js';
import { count, extreme, extremeBy, sum, type Total } from './totals.js';
import { isFiltered, reversed, type View } from './view.js';

export type Result<T = unknown> = (run: NumericRun) => Promise<T>;

/** Gives what `Results` lists for the terminal's kind. */
export function resultOf(view: View, terminal: Terminal): Result {
  const over =
    (total: Total<unknown>): Result =>
    async (run) =>
      total(run, await view.open(run));
  switch (terminal.kind) {
    case 'array':
      return toArray(view);
    case 'last':
      return toArray(take(reversed(view), 1));
    case 'typedArray':
      return toTypedArray(view, terminal.type);
    case 'deviceArray':
      return toDeviceArray(view, terminal);
    case 'count':
      return over(count(view));
    case 'sum':
      return over(sum(view, terminal.name === 'average'));
    case 'extreme': {
      const { key, largest, name } = terminal;
      return over(key ? extremeBy(view, key, largest, name) : extreme(view, largest));
    }
    case 'reduce':
      return over(reduce(view, terminal.fn));
    case 'aggregate':
      return over(aggregate(view, terminal.folding));
    default:
      throw new Unfit('it has no compiled form');
  }
}

/** The elements for JavaScript to read. They are computed a window at a time, as they are needed. */
export function chunker(view: View, pace: Pace = GROWING): (run: NumericRun) => Chunks {
  const store = new Store(view);
  return async function* (run) {
    for await (const piece of store.pieces(run, await view.open(run), pace)) {
      const cells = await run.read(piece);
      for (let from = 0; from < cells.length; from += LARGEST_CHUNK) {
        await run.scope.pause();
        yield listOf(cells.subarray(from, from + LARGEST_CHUNK));
      }
      run.release(piece);
    }
  };
}

/** Several times quicker than `Array.from`, which iterates. */
function listOf(cells: TypedArray): number[] {
  const list = new Array<number>(cells.length);
  for (let at = 0; at < cells.length; at++) list[at] = cells[at];
  return list;
}

function toArray(view: View): Result<unknown[]> {
  const chunks = chunker(view, IN_WINDOWS);
  return async (run) => {
    const all = new Gatherer();
    for await (const chunk of chunks(run)) all.add(chunk);
    return all.join();
  };
}

/** The 32-bit type on the way to an array, which changes nothing that the array would keep. Doubles keep everything. */
function conversionTo(type: ArrayTypeName): WordType | undefined {
  if (type === 'Float64Array') return undefined;
  if (type === 'Float32Array' || type === 'Uint8ClampedArray') return 'Float32Array';
  return type === 'Uint32Array' ? type : 'Int32Array';
}

function toTypedArray(view: View, type: ArrayTypeName): Result<TypedArray> {
  const Type = ARRAY_TYPES[type];
  if (type === conversionTo(type) && !isFiltered(view) && view.stages.length > 1) {
    const store = new Store(view, conversionTo(type));
    return async (run) => {
      const frame = await view.open(run);
      return store.fill(run, frame, new Type(frame.length));
    };
  }
  const { load } = held(view, conversionTo(type));
  return async (run) => {
    const cells = await run.read(await load(run));
    const array = new Type(cells.length);
    array.set(cells);
    return array;
  };
}

function toDeviceArray(view: View, { type }: TerminalOf<'deviceArray'>): Result<ResidentArray> {
  const { load } = held(view, conversionTo(type));
  return async (run) => {
    const words = await load(run);
    if (type !== 'Float64Array') return run.handOver(words.type === type ? words : await joined(run, [words], type));
    const doubles = run.array(type, words.length);
    doubles.host.set(await run.read(words));
    return run.handOver(doubles);
  };
}
