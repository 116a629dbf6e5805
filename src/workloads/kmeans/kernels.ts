import { kernel } from 'tandem-compute';

/**
 * Points and centres, row by row. A number that 32 bits cannot hold is split in two: the nearest float, and in a `Low`
 * array what that leaves over.
 */
export interface Space {
  points: Float32Array;
  pointsLow: Float32Array;
  centers: Float32Array;
  centersLow: Float32Array;
  dimensions: number;
  centerCount: number;
}

export interface Assignment extends Space {
  labels: Int32Array;
  sums: Float64Array;
  sizes: Int32Array;
  inertias: Float64Array;
  moved: Int32Array;
}

/** One coordinate of a point, measured from a centre or from the origin. The indexes are those of the two cells. */
type Offset = (space: Space, pointCell: number, centerCell: number) => number;

const fromOrigin: Offset = (space, p) => space.points[p];
const fromCenter: Offset = (space, p, c) => space.points[p] - space.centers[c];
// Floats that are close subtract exactly, so the low parts count in full just where they matter.
const fromSplitCenter: Offset = (space, p, c) => space.points[p] - space.centers[c] - space.centersLow[c];
const splitFromSplitCenter: Offset = (space, p, c) =>
  space.points[p] - space.centers[c] + (space.pointsLow[p] - space.centersLow[c]);

function kernelsWith(difference: Offset, summand: Offset) {
  const squaredDistance = kernel(
    (space: Space, point: number, center: number): number => {
      const { dimensions } = space;
      let sum = 0;
      for (let axis = 0; axis < dimensions; axis++) {
        const delta = difference(space, point * dimensions + axis, center * dimensions + axis);
        sum += delta * delta;
      }
      return sum;
    },
    () => [difference],
  );

  /** One step of Lloyd's algorithm: labels a point with its nearest centre, and adds it to that centre's totals. */
  const assign = kernel(
    function assignPoint(point: number, args: Assignment): void {
      const { dimensions, centerCount, labels, sums, sizes, inertias, moved } = args;
      let nearest = 0;
      let least = Infinity;
      for (let center = 0; center < centerCount; center++) {
        const distance = squaredDistance(args, point, center);
        if (distance < least) {
          least = distance;
          nearest = center;
        }
      }
      if (labels[point] !== nearest) moved[0]++;
      labels[point] = nearest;
      sizes[nearest]++;
      inertias[nearest] += least;
      for (let axis = 0; axis < dimensions; axis++) {
        sums[nearest * dimensions + axis] += summand(args, point * dimensions + axis, nearest * dimensions + axis);
      }
    },
    () => [squaredDistance, summand],
  );

  /** Each point's squared distance to the nearest centre: of these alone if `fresh`, or else of all so far. */
  const measure = kernel(
    function measurePoint(point: number, args: Space & { distances: Float32Array; fresh: boolean }): void {
      let least = args.fresh ? Infinity : args.distances[point];
      for (let center = 0; center < args.centerCount; center++) {
        least = Math.min(least, squaredDistance(args, point, center));
      }
      args.distances[point] = least;
    },
    () => [squaredDistance],
  );

  /** For each of these centres, the inertia if it joined those that `distances` was measured from. */
  const audition = kernel(
    function auditionCenters(point: number, args: Space & { distances: Float32Array; inertias: Float64Array }): void {
      for (let center = 0; center < args.centerCount; center++) {
        args.inertias[center] += Math.min(args.distances[point], squaredDistance(args, point, center));
      }
    },
    () => [squaredDistance],
  );

  return { assign, measure, audition };
}

export type Kernels = ReturnType<typeof kernelsWith>;

/** The fastest, and enough unless a cluster is tiny beside its distance from the origin. Sums are of the points. */
export const plainKernels = kernelsWith(fromCenter, fromOrigin);
/** These two carry about 48 bits. Their sums are of each point's offset from its centre, which is small. */
export const splitCenterKernels = kernelsWith(fromSplitCenter, fromSplitCenter);
export const splitKernels = kernelsWith(splitFromSplitCenter, splitFromSplitCenter);
