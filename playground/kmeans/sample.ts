import type { Points } from './points.js';

/** More dots than this hide each other, and more values make each iteration's redraw slow. */
const MOST_ROWS = 30_000;
const MOST_VALUES = 200_000;
const GOLDEN_FRACTION = 0.618034;

/** The rows to plot: one from each equal stretch, at an offset that keeps a pattern in the rows from showing. */
export function sampleRows({ rows, columns }: Points): Int32Array {
  const size = Math.min(rows, MOST_ROWS, Math.ceil(MOST_VALUES / columns.length));
  const stride = rows / size;
  return new Int32Array(size).map(
    (_, at) => Math.floor(at * stride) + Math.floor(((at * GOLDEN_FRACTION) % 1) * Math.floor(stride)),
  );
}

/** `kmeans` gives labels only at its end, so the plot finds its own until then. */
export function nearestCentroid({ values, columns }: Points, row: number, centroids: Float32Array): number {
  const width = columns.length;
  let nearest = 0;
  let least = Infinity;
  for (let start = 0; start < centroids.length; start += width) {
    let distance = 0;
    for (let axis = 0; axis < width; axis++) distance += (values[row * width + axis] - centroids[start + axis]) ** 2;
    if (distance < least) {
      least = distance;
      nearest = start / width;
    }
  }
  return nearest;
}
