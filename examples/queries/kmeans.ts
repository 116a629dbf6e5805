// k-means written as a query: group the points by their nearest centroid, and aggregate each group to its mean.
// `tandem-compute/kmeans` does the same as a kernel, much faster, and the two agree.
import { closure, parallel } from 'tandem-compute';
import { kmeans } from 'tandem-compute/kmeans';

type Point = number[];

function nearest([x, y]: Point, centroids: Point[]): number {
  const distances = centroids.map(([cx, cy]) => (x - cx) ** 2 + (y - cy) ** 2);
  return distances.indexOf(Math.min(...distances));
}

function mean(points: Point[]): Promise<Point> {
  return parallel(points).aggregate({
    seed: () => ({ x: 0, y: 0, count: 0 }),
    accumulate: (sum, [x, y]) => ({ x: sum.x + x, y: sum.y + y, count: sum.count + 1 }),
    combine: (a, b) => ({ x: a.x + b.x, y: a.y + b.y, count: a.count + b.count }),
    result: ({ x, y, count }) => [x / count, y / count],
  });
}

async function improve(points: Point[], centroids: Point[]): Promise<Point[]> {
  const improved = [...centroids];
  const clusters = parallel(points).groupBy(
    closure(
      (point) => nearest(point, centroids),
      () => [nearest, centroids],
    ),
  );
  for await (const { key, values } of clusters) improved[key] = await mean(values);
  return improved;
}

// Three rings of points, and three starts that are well off their centres.
const points = Array.from({ length: 30_000 }, (_, i) => [
  10 * (i % 3) + 2 * Math.cos(i),
  4 * (i % 3) + 2 * Math.sin(i),
]);
const start = [
  [3, 3],
  [6, 0],
  [15, 15],
];

let centroids = start;
for (let round = 0; round < 10; round++) centroids = await improve(points, centroids);
const library = await kmeans(points, { k: 3, init: Float32Array.from(start.flat()), maxIterations: 10 });

const show = (values: Iterable<number>) => Array.from(values, (value) => Math.round(value * 100) / 100).join(' ');
console.log(`query:   ${show(centroids.flat())}`);
console.log(`library: ${show(library.centroids)}`);
