import type { ResidentArray } from '../../schedule/resident-array.js';
import type { Optional, Results } from '../plan.js';
import { ExactSum } from '../worker/exact-sum.js';
import { Extreme } from '../worker/keys.js';
import type { Lambda } from '../worker/protocol.js';
import { asNumber, converted, exactGuard, wordTypeOf } from './elements.js';
import { searcher } from './positions.js';
import { AT_ONCE, IN_WINDOWS, type NumericRun, type Pace } from './run.js';
import { Store } from './store.js';
import { composed } from './template.js';
import { argumentsOf, arrayView, filtered, type Frame, frameOf, fuse, mapped, type View } from './view.js';

export type Total<T> = (run: NumericRun, frame: Frame) => Promise<T>;

/** So few 32-bit integers cannot add up to more than 2^53. */
const EXACTLY: Pace = { first: 2 ** 21, largest: 2 ** 21, lazy: false };

const COUNT = '$totals[0]++;';
const ADD = '$totals[1] += value;';
/** An integer of up to 53 bits, as two that fit 32. The float is close enough to give the high one exactly. */
const ADD_IN_HALVES = `const low = value | 0;
$totals[1] += low;
$totals[2] += Math.round((Math.fround(value) - low) * ${2 ** -32});`;

function totals(view: View, use: string, pace = AT_ONCE): Total<Results['sum']> {
  const template = fuse(view, { use, parameters: { $totals: 'sum' } });
  return async (run, frame) => {
    const windows = run.windows(frame.length, pace, async (span, more) => {
      const $totals = new Float64Array(3);
      await run.launch(template, { ...argumentsOf(frame), $totals }, span, more);
      return $totals;
    });
    const sum = new ExactSum();
    let count = 0;
    for await (const [elements, low, high] of windows) {
      count += elements;
      sum.add(low);
      sum.add(high * 2 ** 32);
    }
    return { sum: sum.value(), count };
  };
}

export function count(view: View): Total<number> {
  const total = totals(view, COUNT);
  return async (run, frame) => (await total(run, frame)).count;
}

/** The count is 0 unless it is asked for. */
export function sum(view: View, counts: boolean): Total<Results['sum']> {
  const element = asNumber(view.element);
  const use = `${element.kind === 'whole' && element.mayOverflow ? ADD_IN_HALVES : ADD}\n${counts ? COUNT : ''}`;
  return totals(view, use, element.kind === 'float' ? AT_ONCE : EXACTLY);
}

export function extreme(view: View, largest: boolean): Total<Optional> {
  const element = asNumber(view.element);
  const operator = largest ? 'max' : 'min';
  const update = `$best[0] = Math.${operator}($best[0], ${converted('value', wordTypeOf(element))});`;
  const template = fuse(view, {
    use: `${exactGuard('value', element)}\n${update}\n${COUNT}`,
    parameters: { $best: operator, $totals: 'sum' },
  });
  return async (run, frame) => {
    const [$best, $totals] = [Float64Array.of(Math[operator]()), new Float64Array(1)];
    const values = { ...argumentsOf(frame), $best, $totals };
    await run.windows(frame.length, AT_ONCE, (span, more) => run.launch(template, values, span, more)).next();
    return $totals[0] > 0 ? [$best[0]] : [];
  };
}

/** Keys are stored, because a GPU need not round them the same way in two kernels. */
export function extremeBy(view: View, key: Lambda, largest: boolean, step: string): Total<Optional> {
  const values = new Store(view);
  const keyed = mapped(arrayView(values.type), key);
  asNumber(keyed.element, 'its keys');
  const keys = new Store(keyed);
  const bestOf = extreme(arrayView(keys.type), largest);
  return async (run, frame) => {
    const best = new Extreme(largest, step);
    let found: Optional = [];
    for await (const piece of values.pieces(run, frame, IN_WINDOWS)) {
      const keyCells = await keys.whole(run, frameOf(piece));
      const [candidate] = await bestOf(run, frameOf(keyCells));
      if (best.offer(candidate)) found = [await cellOf(piece, await positionOf(run, keyCells, candidate as number))];
      run.release(piece, keyCells);
    }
    return found;
  };
}

async function positionOf(run: NumericRun, keys: ResidentArray, key: number): Promise<number> {
  // Only here can −0 be told from 0 for certain.
  if (key === 0 && keys.type === 'Float32Array') {
    return Math.max(
      0,
      (await run.read(keys)).findIndex((other) => Object.is(other, key)),
    );
  }
  const view = arrayView(keys.type);
  return searcher(filtered(view, equalTo(key, view), true))(run, frameOf(keys));
}

export async function cellOf(array: ResidentArray, position: number): Promise<number> {
  await array.bringToHost({ from: position, to: position + 1 });
  return array.host[position];
}

/** A predicate that compares as `Array.prototype.includes` does. */
export function equalTo(value: unknown, view: View): Lambda {
  const { kind } = asNumber(view.element);
  if (Number.isNaN(value)) return composed('(x) => Number.isNaN(x)');
  const isPossible = typeof value === 'number' && (kind === 'float' || Math.trunc(value) === value);
  return isPossible ? composed('(x) => x === value', { value }) : composed('() => false');
}
