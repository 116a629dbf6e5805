import { ARRAY_TYPES, arrayTypeOf, type NumberArray, type TypedArray } from '../../kernel/arrays.js';
import { columnTypeOf } from '../../kernel/front/inputs/kinds.js';
import type { Rows } from '../run/rows.js';
import { Unfit } from './template.js';
import { arrayView, frameOf, rangeView, type View } from './view.js';

/** Positions and the elements of a range are signed 32-bit integers. */
const INDEX_LIMIT = 2 ** 31 - 1;

/** `narrows` says whether doubles in a plain array may be rounded to 32 bits. */
export function viewOfRows(rows: Rows, narrows: boolean): View {
  if (rows.kind === 'stream' || (rows.kind === 'numbers' && !rows.source)) {
    throw new Unfit('its elements come from an iterator or from JavaScript, so their type is not known beforehand');
  }
  const { start, length } = rows;
  if (length >= INDEX_LIMIT || start < -INDEX_LIMIT || start + length > INDEX_LIMIT) {
    throw new Unfit('its elements or their positions go past 32 bits');
  }
  if (rows.kind === 'range') return rangeView(start, length);
  if (rows.kind === 'numbers') return viewOfArray(rows.source!, start, length);
  return viewOfArray(typed(rows.items, start, length, narrows), 0, length);
}

function viewOfArray(array: NumberArray, start: number, length: number): View {
  const type = arrayTypeOf(array);
  if (type === 'Float64Array') throw new Unfit('its source is a Float64Array, and doubles are never narrowed');
  return arrayView(type, length, async () => frameOf(array, start, length));
}

function typed(list: readonly unknown[], start: number, length: number, narrows: boolean): TypedArray {
  for (let at = start; at < start + length; at++) {
    if (typeof list[at] !== 'number') throw new Unfit('its elements are not all numbers');
  }
  const numbers = (length === list.length ? list : list.slice(start, start + length)) as number[];
  const cells = new ARRAY_TYPES[columnTypeOf(numbers)](length);
  cells.set(numbers);
  for (let at = 0; at < length; at++) {
    if (cells[at] === numbers[at] || Number.isNaN(numbers[at])) continue;
    if (!narrows || Number.isSafeInteger(numbers[at])) {
      throw new Unfit(`no 32-bit array holds ${numbers[at]} together with the other elements`);
    }
  }
  return cells;
}
