import { ARRAY_TYPES, bytesPerElement, type Span } from '../../shared/kernel/arrays.js';
import { isObject } from '../../shared/loops/options.js';
import { type ArrayOrder, type ChunkOrder, MOST_JOB_BYTES, MOST_TEXT_BYTES, PAGE_BYTES, VERSION } from '../protocol.js';
import { fromText } from '../wire.js';

function require(holds: unknown, problem: string): asserts holds {
  if (!holds) throw new TypeError(problem);
}

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const isSpan = (span: unknown): span is Span =>
  isObject(span) &&
  Number.isSafeInteger(span.from) &&
  Number.isSafeInteger(span.to) &&
  Number(span.from) <= Number(span.to);

/** Reads enough of a job's data to be able to answer it. */
export function readOrder(data: unknown): ChunkOrder {
  require(isObject(data) && typeof data.order === 'string', 'the job is not a Tandem chunk');
  require(data.order.length <= 2 * MOST_TEXT_BYTES, `the order is over ${(2 * MOST_TEXT_BYTES) / 2 ** 20} MiB`);
  const order = fromText(data.order);
  require(isObject(order) &&
    typeof order.id === 'string' &&
    typeof order.client === 'string', 'the order has no sender');
  return order as unknown as ChunkOrder;
}

/** Throws unless the order is well formed and within the limits. The IR is checked when it is loaded. */
export function checkOrder({ version, code, dimensions, steps, width, arrays }: ChunkOrder): void {
  require(version === VERSION, `it is for Tandem ${version}, and this worker runs ${VERSION}`);
  require(isSpan(steps) && isCount(width) && width > 0, 'its range is malformed');
  require(dimensions === 2 || (dimensions === 1 && width === 1), 'its dimensions are malformed');
  const isKernel =
    code?.kind === 'kernel' && Array.isArray(code.scalars) && code.scalars.every((it) => typeof it === 'number');
  require(isKernel || (code?.kind === 'module' && typeof code.exportName === 'string'), 'its code is malformed');
  require(Array.isArray(arrays), 'its arrays are malformed');
  const bytes = arrays.reduce((sum: number, array: ArrayOrder) => sum + checkedBytes(array), 0);
  require(bytes <= MOST_JOB_BYTES, `its arrays are over the limit of ${MOST_JOB_BYTES / 2 ** 20} MiB`);
}

function checkedBytes({ type, length, reduce, firstPage, pages, output }: ArrayOrder): number {
  require(Object.hasOwn(ARRAY_TYPES, type) && isCount(length), 'an array is malformed');
  require([undefined, 'sum', 'min', 'max'].includes(reduce), 'a reduction is malformed');
  const bytes = length * bytesPerElement(reduce ? 'Float64Array' : type);
  require(isCount(firstPage) && Array.isArray(pages), 'the pages of an array are malformed');
  require(firstPage + pages.length <= Math.ceil(bytes / PAGE_BYTES), 'an array has too many pages');
  require(!output || (isSpan(output) && output.from >= 0 && output.to <= bytes), 'the output of an array is malformed');
  return bytes;
}
