import {
  closure,
  createRuntime,
  type DeviceArray,
  deviceArray,
  kernel,
  type Loop,
  parallel,
  parallelFor,
  parallelForEach,
  parallelInvoke,
  type Query,
  Task,
} from 'tandem-compute';
import { connectCluster } from 'tandem-compute/cluster';
import { kmeans } from 'tandem-compute/kmeans';
import { bouncingScene, render } from 'tandem-compute/raytracer';

const runtime = createRuntime({ workers: 2, devices: [await connectCluster({ url: 'redis://127.0.0.1' })] });
const cells: DeviceArray<Float32Array> = deviceArray(Float32Array, 10);
const fill = kernel((i: number, args: { cells: Float32Array; by: number }, loop: Loop) => {
  if (i > 5) loop.break();
  args.cells[i] = args.by;
});
const triple = closure(
  (x: number): number => (x > 9 ? triple(x - 1) : 3 * x),
  () => [triple],
);
const prices: Query<number> = parallel([{ price: 1 }]).map(({ price }) => triple(price));

export const loop: Promise<{ completed: boolean }> = parallelFor(0, 10, fill, { args: { cells, by: 2 }, runtime });
export const floats: Float32Array = await cells.read();
export const both: [number, string] = await parallelInvoke([() => 1, () => 'two']);
export const length: number = await Task.run((args) => args.text.length, { args: { text: 'abc' } });
export const total: number = await prices.sum();
export const labels: Int32Array = (await kmeans([[1]], { k: 1 })).labels;
export const pixels: Uint8ClampedArray = (await render(bouncingScene(0), { width: 2, height: 2 })).pixels;

await parallelFor(0, 10, (i, args) => args.cells.fill(i), { args: { cells } });
await parallelForEach(new Set(['a']), (word, _args, { local }) => local.push(word.length), {
  local: { init: (): number[] => [], finish: (lengths) => lengths.length },
});
// @ts-expect-error The body needs `by`.
await parallelFor(0, 10, fill, { args: { cells } });
// @ts-expect-error There is no such backend.
await parallelFor(0, 10, () => {}, { backend: 'cuda' });
