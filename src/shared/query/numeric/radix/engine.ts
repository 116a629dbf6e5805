import { CaptureError, KernelCompileError } from '../../../errors/index.js';
import { type ArrayTypeName, arrayTypeOf, bytesPerElement, type TypedArray, viewOf } from '../../../kernel/arrays.js';
import { keyOrder } from '../../../schedule/key-order.js';
import type { QueryEngine } from '../../engine.js';
import type { SortLevel } from '../../plan.js';
import { hostNumbers } from '../../run/rows.js';
import type { Scope } from '../../run/scope.js';
import { isIdentity } from '../sort.js';
import { Unfit } from '../template.js';
import { arrayView, mapped } from '../view.js';
import { packPhase, radixSort, runPhase, scratch, scratchColumns } from './sort.js';

/** Below this, compiling the keys and clearing the counts cost more than a general sort. */
const SHORTEST = 2 ** 12;
/** Positions are signed 32-bit integers. */
const LONGEST = 2 ** 30;

type Sorter = (scope: Scope, elements: TypedArray) => Promise<TypedArray>;

/** Sorts a typed or device array by numeric keys, with exactly JavaScript's results: the keys are called as they are. */
export const radixEngine: QueryEngine = ({ peek, steps: [step], takeProgress }) => {
  if (step?.kind !== 'sort' || peek?.kind !== 'numbers' || !peek.source) return undefined;
  const { levels, name } = step;
  const { length } = peek;
  if (length < SHORTEST || length > LONGEST || !levels.every(givesNumbers)) return undefined;
  const type = arrayTypeOf(peek.source);
  const areKeys = bytesPerElement(type) === 4 && levels.length === 1 && isIdentity(levels[0].key);
  const sort = areKeys ? ownKeySorter(type, levels[0]) : keyedSorter(type, levels, length);
  const reportsProgress = takeProgress();
  const load = async (scope: Scope) => {
    const sorted = await sort(scope, await hostNumbers(peek, scope));
    if (reportsProgress) scope.context.onProgress?.(length, length);
    return sorted;
  };
  return {
    taken: 1,
    arrays: [],
    placements: [{ steps: [name], how: 'a stable radix sort, on the calling thread or the workers' }],
    rows: { kind: 'numbers', start: 0, length, load },
  };
};

/** The compiler is only asked what the function gives, which has to be known before anything runs. */
function givesNumbers({ key }: SortLevel): boolean {
  try {
    return mapped(arrayView('Float32Array'), key).element.kind !== 'other';
  } catch (error) {
    if (error instanceof Unfit || error instanceof KernelCompileError || error instanceof CaptureError) return false;
    throw error;
  }
}

const cellsAs = (type: ArrayTypeName, { buffer, length }: Int32Array) => viewOf(type, buffer, 0, length);

function ownKeySorter(type: ArrayTypeName, { descending }: SortLevel): Sorter {
  return async (scope, elements) => {
    const [columns, spare] = [scratchColumns(elements.length, false), scratchColumns(elements.length, false)];
    cellsAs(type, columns.keys).set(elements);
    return cellsAs(type, (await radixSort(scope, keyOrder(type, descending), columns, spare)).keys);
  };
}

/** Sorts by the first key as a 32-bit float, and then settles what that leaves tied. */
function keyedSorter(type: ArrayTypeName, levels: readonly SortLevel[], length: number): Sorter {
  const [computeKeys, settleTies] = [keyPhase('key', levels, length), keyPhase('settle', levels, length)];
  // Elements move with their keys. Doubles are too wide for that, so their positions do.
  const areDoubles = type === 'Float64Array';
  const carried = bytesPerElement(type) === 4 ? type : 'Int32Array';
  return async (scope, given) => {
    const [columns, spare] = [scratchColumns(length, true), scratchColumns(length, true)];
    const hasFalseTies = scratch('Int32Array', 1);
    const elements = areDoubles ? scratch(type, length) : cellsAs(carried, columns.values!);
    elements.set(given);
    if (areDoubles) numberCells(columns.values!);
    await computeKeys(scope, [elements, cellsAs('Float32Array', columns.keys), hasFalseTies]);
    const { keys, values } = await radixSort(scope, keyOrder('Float32Array', levels[0].descending), columns, spare);
    const sorted = areDoubles ? scratch(type, length) : cellsAs(carried, values!);
    if (areDoubles)
      await runPhase(scope, packPhase({ phase: 'gather', elements, positions: values!, sorted }, length), length);
    if (hasFalseTies[0]) await settleTies(scope, [sorted, cellsAs('Float32Array', keys), hasFalseTies]);
    return sorted;
  };
}

function numberCells(cells: Int32Array): void {
  for (let at = 0; at < cells.length; at++) cells[at] = at;
}

/** Reads the lists of the keys now, and is given the elements, the rounded keys and the flag when it runs. */
function keyPhase(phase: 'key' | 'settle', levels: readonly SortLevel[], length: number) {
  const standIns = { elements: new Int32Array(1), rounded: new Float32Array(1), hasFalseTies: new Int32Array(1) };
  const parcel = packPhase({ phase, levels, ...standIns }, length);
  const order: unknown[] = Object.values(standIns);
  return (scope: Scope, arrays: readonly TypedArray[]) =>
    runPhase(scope, { ...parcel, arrays: parcel.arrays.map((array) => arrays[order.indexOf(array)] ?? array) }, length);
}
