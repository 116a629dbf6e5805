import { kernel, parallel, parallelFor, Task } from 'tandem-compute';
import { kmeans } from 'tandem-compute/kmeans';
import { classicScene, render } from 'tandem-compute/raytracer';

const placesOf = ({ report }) =>
  report.devices.map(({ name, kind, path }) => `${kind === 'cpu' ? name : kind} ${path}`);

/** Compiled work, which needs no eval. */
export async function runKernels(options) {
  const squares = new Int32Array(1000);
  const loop = parallelFor(
    0,
    1000,
    kernel(
      (i) => void (squares[i] = i * i),
      () => [squares],
    ),
    options,
  );
  await loop;
  const { centroids } = await kmeans([[1], [3], [11], [13]], { k: 2, ...options });
  const { pixels } = await render(classicScene(), { width: 256, height: 256, ...options });
  const at = 4 * (130 * 256 + 60);
  return {
    square: squares[999],
    places: placesOf(loop),
    centroids: [...centroids].sort((a, b) => a - b),
    pixel: [...pixels.subarray(at, at + 3)],
  };
}

export async function runScripts() {
  const sum = await parallel
    .range(0, 1000, { force: true })
    .map((x) => x)
    .sum();
  return { sum, answer: await Task.run(() => 6 * 7) };
}
