import { type ArrayTypeName, bytesPerElement, type TypedArray, viewOf } from '../../../kernel/arrays.js';
import { pack } from '../../../kernel/travel/pack.js';
import type { Parcel } from '../../../kernel/travel/parcel.js';
import { scriptJob } from '../../../loops/jobs.js';
import type { KeyOrder } from '../../../schedule/key-order.js';
import type { Scope } from '../../run/scope.js';
import { DIGIT_BITS, DIGITS } from './digits.js';
import type { RadixPhase } from './routine.js';

/** A part fits a core's own cache, and its counts cost little beside it. */
const PART_LENGTH = 2 ** 17;
/** From this many keys the workers are sure to win, and finding that out would cost a share of each short phase. */
const WORTH_WORKERS = 2 ** 20;

/** Workers use shared memory in place. Without it they are sent copies. */
export function scratch(type: ArrayTypeName, length: number): TypedArray {
  const Memory = typeof SharedArrayBuffer === 'function' ? SharedArrayBuffer : ArrayBuffer;
  return viewOf(type, new Memory(length * bytesPerElement(type)), 0, length);
}

const words = (length: number) => scratch('Int32Array', length) as Int32Array;

export function packPhase(work: RadixPhase, length: number): Parcel {
  const parcel = pack({ ...work, length, partLength: PART_LENGTH });
  return { ...parcel, codeKey: `radix ${work.phase} ${parcel.codeKey}` };
}

export async function runPhase(scope: Scope, parcel: Parcel, length: number): Promise<void> {
  const { settings } = scope.context;
  const steps = { from: 0, to: Math.ceil(length / PART_LENGTH) };
  const job = scriptJob(
    { name: 'sortBy', routine: 'query.radix', parcel, steps },
    { ...settings, partitioner: 'dynamic' },
  );
  const force = settings.force || (length >= WORTH_WORKERS && typeof SharedArrayBuffer === 'function');
  await scope.run(job, { backend: settings.backend === 'auto' ? 'auto' : 'cpu', force, onProgress: undefined });
}

/** Keys, and the values that move with them, as bits. */
export interface Columns {
  readonly keys: Int32Array;
  readonly values?: Int32Array;
}

export function scratchColumns(length: number, hasValues: boolean): Columns {
  return { keys: words(length), values: hasValues ? words(length) : undefined };
}

/** A stable sort, least significant digit first. It spoils one of `columns` and `spare`, and gives the other, sorted. */
export async function radixSort<C extends Columns>(scope: Scope, order: KeyOrder, columns: C, spare: C): Promise<C> {
  const { length } = columns.keys;
  const counts = words(Math.ceil(length / PART_LENGTH) * DIGITS);
  const starts = words(counts.length);
  const perform = (work: RadixPhase) => runPhase(scope, packPhase(work, length), length);
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    const { keys, values } = columns;
    await perform({ phase: 'count', ...order, keys, shift, counts });
    if (findStarts(counts, starts) === 1) continue;
    const { keys: toKeys, values: toValues } = spare;
    await perform({ phase: 'scatter', ...order, keys, shift, counts, starts, values, toKeys, toValues });
    [columns, spare] = [spare, columns];
  }
  return columns;
}

/** Returns how many digits occur. */
function findStarts(counts: Int32Array, starts: Int32Array): number {
  let [start, occurring] = [0, 0];
  for (let digit = 0; digit < DIGITS; digit++) {
    const before = start;
    for (let at = digit; at < counts.length; at += DIGITS) {
      starts[at] = start;
      start += counts[at];
    }
    if (start > before) occurring++;
  }
  return occurring;
}
