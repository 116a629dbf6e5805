import {
  BackendUnavailableError,
  createRuntime,
  deviceArray,
  kernel,
  parallelFor,
  parallelFor2D,
  parallelForEach,
} from 'tandem-compute';
import { expect, test } from 'vitest';

const nothing = () => {};
const cells = new Float32Array(4);

test.each([
  [{ degree: -1 }, RangeError, 'degree must be an integer of 1 or more, but it is -1'],
  [{ degree: 0 }, RangeError, 'degree must be an integer of 1 or more'],
  [{ backend: 'cuda' }, TypeError, "backend must be 'auto', 'cpu', 'gpu' or 'hybrid', but it is 'cuda'"],
  [{ threads: 4 }, TypeError, /no option 'threads'.*degree/],
  [{ precision: 'f64' }, TypeError, "'js' or 'f32'"],
  [{ backend: 'gpu', precision: 'js' }, TypeError, "Use backend 'cpu'"],
  [{ partitioner: 'static' }, TypeError, "'dynamic', 'range', 'striped'"],
  [{ partitioner: { chunk: 0.5 } }, RangeError, 'partitioner.chunk must be an integer'],
  [{ signal: new AbortController() }, TypeError, 'signal must be an AbortSignal'],
  [{ reduce: { product: [cells] } }, TypeError, /no option 'product'.*max, min, sum/],
  [{ reduce: { sum: cells } }, TypeError, 'reduce.sum must be a list'],
  [{ reduce: { sum: [new BigInt64Array(1)] } }, TypeError, /reduce.sum\[0\] must be .* but it is a BigInt64Array/],
  [{ reduce: { max: [cells, [0]] } }, TypeError, /reduce.max\[1\] must be a typed array.* but it is an array/],
  [{ reduce: { sum: [cells], min: [cells.subarray(1)] } }, TypeError, 'List each array once'],
  [{ reduce: { sum: [cells] }, args: { part: cells.subarray(1) } }, TypeError, 'through another view'],
  [{ local: {} }, TypeError, 'local.init must be a function'],
  [{ local: { init: nothing }, precision: 'f32' }, TypeError, 'A kernel has no `local` state'],
  [{ parent: Promise.resolve() }, TypeError, 'parent must be a Task'],
  ['gpu', TypeError, "must be an object, not 'gpu'"],
])('the options %o fault the task, and say what is allowed', async (options, Kind, message) => {
  const task = parallelFor(0, 4, nothing, options);
  await expect(task).rejects.toThrow(message);
  expect(task.error).toBeInstanceOf(Kind);
});

test('bounds, sizes, sources and bodies are checked', async () => {
  await expect(parallelFor(0, 2.5, nothing)).rejects.toThrow('must be a safe integer, but it is 2.5');
  await expect(parallelFor(NaN, 2, nothing)).rejects.toThrow(RangeError);
  await expect(parallelFor(0, Infinity, nothing)).rejects.toThrow(RangeError);
  await expect(parallelFor(0, '3', nothing)).rejects.toThrow("but it is '3'");
  await expect(parallelFor(0, 3)).rejects.toThrow('must be a function');
  await expect(parallelFor2D(-1, 2, nothing)).rejects.toThrow('The width of parallelFor2D');
  await expect(parallelFor2D(2 ** 40, 2 ** 40, nothing)).rejects.toThrow('at most 2^53');
  await expect(parallelForEach(5, nothing)).rejects.toThrow('an iterable');
});

test('a kernel refuses iterations past 32 bits', async () => {
  await expect(parallelFor(0, 2 ** 31 + 5, kernel(nothing))).rejects.toThrow(/32 bits.*plain function/);
  await expect(parallelFor2D(70_000, 70_000, kernel(nothing))).rejects.toThrow(RangeError);
});

test('a runtime checks its options, and hands down its defaults', async () => {
  expect(() => createRuntime({ workers: -2 })).toThrow('workers must be an integer of 0 or more');
  expect(() => createRuntime({ cores: 2 })).toThrow("no option 'cores'");
  const runtime = createRuntime({ gpu: false, backend: 'gpu' });
  await expect(parallelFor(0, 1, nothing, { runtime })).rejects.toThrow(BackendUnavailableError);
  const hybrid = parallelFor(0, 1, nothing, { runtime, backend: 'hybrid' });
  await hybrid;
  expect(hybrid.report.reason).toContain('no GPU');
  await runtime.close();
  await expect(parallelFor(0, 1, nothing, { runtime })).rejects.toThrow('closed');
});

test("'gpu' refuses doubles", async () => {
  const args = { doubles: new Float64Array(1) };
  const task = parallelFor(0, 1, (i, { doubles }) => void (doubles[i] = 1), { args, backend: 'gpu' });
  await expect(task).rejects.toThrow(/Float64Array/);
  expect(task.error).toBeInstanceOf(BackendUnavailableError);
});

test('a device array checks what it is given, and copies it', async () => {
  expect(() => deviceArray([1, 2])).toThrow('takes a typed array');
  expect(() => deviceArray(Float32Array)).toThrow('length');
  expect(() => deviceArray(Float32Array, 2 ** 31)).toThrow('4 GiB');
  const source = Uint8ClampedArray.of(1, 2);
  const array = deviceArray(source);
  source[0] = 9;
  expect(() => array.write([1, 2], 1)).toThrow('do not fit');
  array.write([300], 1);
  expect(await array.read()).toEqual(Uint8ClampedArray.of(1, 255));
});
