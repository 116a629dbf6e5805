import {
  closure,
  createRuntime,
  type DeviceArray,
  deviceArray,
  inspect,
  kernel,
  limitConcurrency,
  moduleFunction,
  parallel,
  parallelFor,
  parallelFor2D,
  parallelForEach,
  parallelInvoke,
  random,
  Task,
  wgsl,
} from 'tandem-compute';
import { kmeans } from 'tandem-compute/kmeans';
import { classicScene, render } from 'tandem-compute/raytracer';

const [out, x, y] = [new Float32Array(4), new Float32Array(4), new Float32Array(4)];
const a = 2;
const url = new URL('./work.js', import.meta.url);

const saxpy = kernel(
  (i: number) => void (out[i] = a * x[i] + y[i]),
  () => [out, a, x, y],
);
await parallelFor(0, out.length, saxpy, { backend: 'gpu' });
export const total: number = await parallel(x)
  .filter((p) => p > 10)
  .map((p) => p * 1.2)
  .sum();
export const code: string | undefined = inspect(saxpy).wgsl;
const twice = wgsl(
  'fn twice(x: f32) -> f32 { return 2 * x; }',
  kernel((x: number) => 2 * x),
);

// A module's function fits wherever a function does.
await parallelFor(0, 1, moduleFunction(url, 'f'));
await parallelFor(0, 1, moduleFunction(url, 'f'), { args: { out } });
await parallelFor2D(1, 1, moduleFunction(url, 'f'));
await parallelForEach(['a'], moduleFunction(url, 'f'));
await parallelInvoke([moduleFunction(url, 'f')]);
await Task.run(moduleFunction(url, 'f'), { args: { a } });
await parallel(x).filter(moduleFunction(url, 'f')).sortBy(moduleFunction(url, 'f')).reduce(moduleFunction(url, 'f'));
await parallel(x).map(moduleFunction(url, 'f')).toArray();
export const declared: (n: number) => string = moduleFunction(url, 'f');
export const named: string = await Task.run(moduleFunction<() => string>(url, 'f'));

// A wrapped function takes its parameters' types from where it is used.
export const product: number = await Task.run(
  closure(
    ({ v }) => v * a,
    () => [a],
  ),
  { args: { v: 1 } },
);
export const cold: Task<number> = new Task(
  closure(
    ({ v }, { signal }) => v * a * Number(signal.aborted),
    () => [a],
  ),
  { args: { v: 1 } },
);
await Task.run((_, context) =>
  context.run(
    closure(
      ({ v }) => v * a,
      () => [a],
    ),
    { args: { v: 1 } },
  ),
);
await parallelFor(
  0,
  4,
  closure(
    (i, { v }) => (out[i] = v * a),
    () => [out, a],
  ),
  { args: { v: 1 } },
);
await parallelFor(
  0,
  4,
  kernel(
    (i, { v }, loop) => (v > 1 ? loop.break() : (out[i] = twice(random(v, i)))),
    () => [out, twice, random],
  ),
  { args: { v: 1 } },
);
await parallelFor(
  0,
  4,
  kernel((i, _args, loop) => i > 1 && loop.stop()),
);
await parallelFor2D(
  2,
  2,
  kernel((x, y, { cells }) => (cells[2 * y + x] = 1)),
  { args: { cells: deviceArray(out) } },
);
await parallelForEach(
  ['a'],
  closure(
    (word, { v }, { local }) => local.push(word.length * v * a),
    () => [a],
  ),
  {
    args: { v: 1 },
    local: { init: (): number[] => [], finish: async (lengths) => lengths.length },
  },
);
export const scaled: number[] = await parallel(['a'])
  .map(
    closure(
      (word) => word.length * a,
      () => [a],
    ),
  )
  .toArray();
export const same: string = closure(
  <T>(value: T) => value,
  () => [],
)('text');
export const instance: { n: number } = new (closure(
  class {
    n = a;
  },
  () => [a],
))();
await Task.run(
  closure(
    // @ts-expect-error `args` has no `w`.
    ({ w }) => w,
    () => [],
  ),
  { args: { v: 1 } },
);

// `args` may be generic.
export function find<T>(items: T[], wanted: T, cells: DeviceArray<Int32Array>) {
  const args = { items, wanted, cells };
  return parallelFor(0, 1, (i, { items, wanted, cells }) => (cells[i] = items.indexOf(wanted)), { args });
}
export function lengthOf<T extends { length: number }>(value: T): Task<number> {
  return Task.run(({ value }) => value.length, { args: { value } });
}
export function each<T>(value: T, body: (i: number, args: { value: T }) => void) {
  return parallelFor(0, 1, body, { args: { value } });
}
export function collect<State>(init: () => State, add: (state: State, i: number) => void) {
  return parallelFor(0, 1, (i, _args, loop) => add(loop.local, i), { local: { init } });
}
export function apply<Args extends { n: number }>(body: (i: number, args: Args) => void, args: Args) {
  return parallelFor(0, args.n, body, { args });
}

const runtime = createRuntime({ workers: 2, gpu: false, scheduler: limitConcurrency(2) });
export const devices: { name: string; kind: string; software: boolean }[] = await runtime.devices();
export const pair: [number, string] = await Task.whenAll([Task.run(() => 1), Task.local(async () => 'a')]);
export const next: number = await Task.run(() => 1).continueWith(({ result }) => result + 1, { when: 'completed' });
await parallelFor(0, 4, () => {}, { reduce: { sum: [out, deviceArray(Float32Array, 4)] }, partitioner: { chunk: 2 } });
await kmeans(deviceArray(x), { k: 2, dimensions: 2, init: 'kmeans++', runtime });
await render(classicScene(), { width: 2, height: 2, samples: 1 });
