import { viewOf } from '../../kernel/arrays.js';
import { keyOrder } from '../../schedule/key-order.js';
import type { PrimitiveCall, Primitives } from '../../schedule/primitives.js';
import type { ResidentArray } from '../../schedule/resident-array.js';
import { radixSort } from './radix/sort.js';
import type { NumericRun } from './run.js';

// Each of these runs on the GPU if that was asked for or the values are only there, and otherwise on the host.

/** Spoils `values`. */
export async function compact(run: NumericRun, values: ResidentArray, flags: ResidentArray): Promise<ResidentArray> {
  const onGpu = await tryOnGpu(run, values, (primitives, call) => primitives.compact(values, flags, call));
  if (onGpu) return onGpu;
  const words = await wordsOf(run, values);
  const count = moveFlaggedToFront(words, await wordsOf(run, flags));
  return filledWith(run, values, words.subarray(0, count));
}

/** Spoils and releases `values` and `keys`, unless it gives back the first. */
export async function sortByKeys(
  run: NumericRun,
  values: ResidentArray,
  keys: ResidentArray,
  descending: boolean,
): Promise<ResidentArray> {
  const onGpu = await tryOnGpu(run, values, (primitives, call) => primitives.sort(values, keys, descending, call));
  const sorted = onGpu ?? (await sortOnHost(run, values, keys, descending));
  run.release(...[values, keys].filter((array) => array !== sorted));
  return sorted;
}

/** Works in the arrays' own memory, which the workers share: the calling thread copies nothing. */
async function sortOnHost(run: NumericRun, values: ResidentArray, keys: ResidentArray, descending: boolean) {
  const columnsOf = async (values: ResidentArray, keys: ResidentArray) => ({
    array: values,
    keys: await wordsOf(run, keys),
    values: keys === values ? undefined : await wordsOf(run, values),
  });
  const spareValues = run.array(values.type, values.length);
  const spareKeys = keys === values ? spareValues : run.array(keys.type, keys.length);
  const [columns, spare] = [await columnsOf(values, keys), await columnsOf(spareValues, spareKeys)];
  const { array } = await radixSort(run.scope, keyOrder(keys.type, descending), columns, spare);
  array.wroteOnHost(array.whole);
  run.release(...[spareValues, spareKeys].filter((other) => other !== array));
  return array;
}

async function tryOnGpu(
  run: NumericRun,
  values: ResidentArray,
  work: (primitives: Primitives, call: PrimitiveCall) => Promise<ResidentArray>,
): Promise<ResidentArray | undefined> {
  const { context, cancellation } = run.scope;
  const { backend, runtime } = context.settings;
  const gpu =
    backend === 'gpu' ? await runtime.engine.scheduler.gpu() : values.missingCells(values.whole) > 0 && run.gpu;
  if (!gpu || !gpu.primitives) return undefined;
  const refusal = gpu.primitives.refusal(values.length);
  if (refusal) return void run.noteCpuFallback(refusal);
  const start = performance.now();
  const result = await work(gpu.primitives, { cancellation, create: (length) => run.array(values.type, length) });
  const ms = performance.now() - start;
  context.control.addReport('', [
    { name: gpu.name, kind: gpu.kind, path: 'wgsl', iterations: values.length, chunks: 1, ms },
  ]);
  return result;
}

/** The cells as bits, which copying cannot change. */
async function wordsOf(run: NumericRun, array: ResidentArray): Promise<Int32Array> {
  const { buffer, byteOffset, length } = await run.read(array);
  return viewOf('Int32Array', buffer, byteOffset, length) as Int32Array;
}

async function filledWith(run: NumericRun, { type }: ResidentArray, words: Int32Array): Promise<ResidentArray> {
  const array = run.array(type, words.length);
  (await wordsOf(run, array)).set(words);
  array.wroteOnHost(array.whole);
  return array;
}

/** It has no branch on the flags, which the processor could only guess. */
function moveFlaggedToFront(words: Int32Array, flags: Int32Array): number {
  let count = 0;
  for (let at = 0; at < words.length; at++) {
    words[count] = words[at];
    count += flags[at];
  }
  return count;
}
