// Lloyd's algorithm in plain JavaScript: one thread, doubles, and no allocation per point. It shares no code with the
// workload, so the tests also use it as their reference.

export interface SequentialKMeansOptions {
  dimensions: number;
  /** The starting centroids, end to end. */
  init: ArrayLike<number>;
  maxIterations?: number;
}

/** Labels every point and totals each cluster, in one pass. */
function assign(
  points: Float32Array | Float64Array,
  centroids: Float64Array,
  labels: Int32Array,
  sums: Float64Array,
  sizes: Int32Array,
) {
  const k = sizes.length;
  const dimensions = (centroids.length / k) | 0;
  // Widening a point once is faster than once for each centroid.
  const row = new Float64Array(dimensions);
  let inertia = 0;
  let moved = 0;
  sums.fill(0);
  sizes.fill(0);
  for (let point = 0; point < labels.length; point++) {
    for (let axis = 0; axis < dimensions; axis++) row[axis] = points[point * dimensions + axis];
    let nearest = 0;
    let least = Infinity;
    for (let cluster = 0, cell = 0; cluster < k; cluster++) {
      let distance = 0;
      for (let axis = 0; axis < dimensions; axis++, cell++) {
        const delta = row[axis] - centroids[cell];
        distance += delta * delta;
      }
      if (distance < least) {
        least = distance;
        nearest = cluster;
      }
    }
    if (labels[point] !== nearest) moved++;
    labels[point] = nearest;
    sizes[nearest]++;
    inertia += least;
    for (let axis = 0, center = nearest * dimensions; axis < dimensions; axis++) {
      sums[center + axis] += row[axis];
    }
  }
  return { inertia, moved };
}

/**
 * Does what `kmeans` does with `tolerance: 0`, the last labelling included, except that an empty cluster stays where
 * it is.
 */
export function kmeansSequential(points: Float32Array | Float64Array, options: SequentialKMeansOptions) {
  const { dimensions, maxIterations = 300 } = options;
  const centroids = new Float64Array(options.init);
  const labels = new Int32Array(points.length / dimensions).fill(-1);
  const sums = new Float64Array(centroids.length);
  const sizes = new Int32Array(centroids.length / dimensions);
  for (let iterations = 0; ; iterations++) {
    const { inertia, moved } = assign(points, centroids, labels, sums, sizes);
    if (iterations === maxIterations) return { centroids, labels, inertia, iterations, converged: false };
    if (moved === 0) return { centroids, labels, inertia, iterations: iterations + 1, converged: true };
    for (let cell = 0; cell < sums.length; cell++) {
      const size = sizes[Math.floor(cell / dimensions)];
      if (size > 0) centroids[cell] = sums[cell] / size;
    }
  }
}
