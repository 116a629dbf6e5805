// A histogram, the extremes and the mean of a million measurements, in one pass.
import { type Backend, kernel, parallelForEach } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

export const heights = Float32Array.from(
  { length: 1_000_000 },
  (_, i) => 170 + 14 * Math.sin(i) + 12 * Math.sin(i / 7),
);

export const counts = new Uint32Array(12);
export const total = new Float64Array(1);
export const lowest = Float32Array.of(Infinity);
export const highest = Float32Array.of(-Infinity);
const first = 144;
const binWidth = 4;

const tally = kernel(
  (height: number) => {
    const bin = Math.floor((height - first) / binWidth);
    if (bin >= 0 && bin < counts.length) counts[bin]++;
    total[0] += height;
    lowest[0] = Math.min(lowest[0], height);
    highest[0] = Math.max(highest[0], height);
  },
  () => [counts, total, lowest, highest, first, binWidth],
);

// Iterations may update the same cell only in arrays that are listed under `reduce`.
const task = parallelForEach(heights, tally, {
  reduce: { sum: [counts, total], min: [lowest], max: [highest] },
  backend,
});
await task;

counts.forEach((count, bin) => console.log(`${first + bin * binWidth} ${'#'.repeat(count / 3000)}`));
console.log(`From ${lowest[0].toFixed(1)} to ${highest[0].toFixed(1)}, mean ${(total[0] / heights.length).toFixed(1)}`);
console.log(task.report.reason);
