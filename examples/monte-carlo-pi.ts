// Estimates π from the share of random points that fall inside a quarter circle.
import { type Backend, kernel, parallelFor, random } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

export const darts = 2_000_000;
export const hits = new Uint32Array(1);
export const seed = 42;

// random() has no state: the same seed and counter give the same number on every backend.
const throwDart = kernel(
  (i: number) => {
    const x = random(seed, 2 * i);
    const y = random(seed, 2 * i + 1);
    if (x * x + y * y <= 1) hits[0]++;
  },
  () => [hits, random, seed],
);

const task = parallelFor(0, darts, throwDart, { reduce: { sum: [hits] }, backend });
await task;

console.log(`π is about ${(4 * hits[0]) / darts}`);
console.log(task.report.reason);
