import { deviceArray, parallelFor, type DeviceArray } from 'tandem-compute';
import { plainKernels, type Kernels } from './kernels.js';
import type { Points } from './points.js';

/**
 * A cluster this many of its own radii from the origin is placed by 32-bit floats to about 1e-4 of a radius. Past
 * that, the precise kernels take over.
 */
const MAX_PLAIN_RADII = 1000;

/** What one pass over the points found. */
interface Totals {
  sums: Float64Array;
  sizes: Int32Array;
  inertias: Float64Array;
  inertia: number;
  /** How many points changed cluster. */
  moved: number;
}

export interface Limits {
  maxIterations: number;
  tolerance: number;
}

export interface Outcome {
  centers: Float64Array;
  inertia: number;
  iterations: number;
  converged: boolean;
}

/** Lloyd's algorithm. After a run, `labels` holds each point's nearest centre among those returned. */
export class Lloyd {
  readonly labels: DeviceArray<Int32Array>;
  readonly #points: Points;
  #kernels: Kernels = plainKernels;

  constructor(points: Points) {
    this.#points = points;
    this.labels = points.own(deviceArray(Int32Array, points.count));
  }

  async run(
    start: Float64Array,
    { maxIterations, tolerance }: Limits,
    onIteration: (iteration: number, inertia: number, centers: Float64Array) => Promise<void>,
  ): Promise<Outcome> {
    let centers = start;
    let iterations = 0;
    let converged = false;
    while (iterations < maxIterations && !converged) {
      const totals = await this.#assign(centers);
      const { means, refilled } = await this.#update(centers, totals);
      const settled = iterations > 0 && totals.moved === 0;
      converged = !refilled && (settled || gain(centers, means, totals.sizes) <= tolerance * totals.inertia);
      await onIteration(++iterations, totals.inertia, means);
      // The same labels give the same sums of points, so this pass already describes the result.
      if (converged && settled && this.#kernels === plainKernels) {
        return { centers, inertia: totals.inertia, iterations, converged };
      }
      centers = means;
    }
    return { centers, inertia: (await this.#assign(centers)).inertia, iterations, converged };
  }

  async #assign(centers: Float64Array): Promise<Totals> {
    const totals = await this.#pass(centers);
    if (this.#kernels !== plainKernels || !needsPrecision(centers, totals)) return totals;
    this.#kernels = this.#points.preciseKernels;
    const precise = await this.#pass(centers);
    return { ...precise, moved: totals.moved + precise.moved };
  }

  async #pass(centers: Float64Array): Promise<Totals> {
    const points = this.#points;
    const space = points.space(centers);
    const sums = new Float64Array(centers.length);
    const sizes = new Int32Array(space.centerCount);
    const inertias = new Float64Array(space.centerCount);
    const moved = new Int32Array(1);
    await parallelFor(0, points.count, this.#kernels.assign, {
      parent: points.parent,
      args: { ...space, labels: this.labels, sums, sizes, inertias, moved },
      reduce: { sum: [sums, sizes, inertias, moved] },
    });
    const inertia = inertias.reduce((sum, part) => sum + part, 0);
    await points.checkInertia(inertia);
    return { sums, sizes, inertias, inertia, moved: moved[0] };
  }

  /** Moves each centre to the mean of its points, after giving each empty cluster one of the farthest points. */
  async #update(centers: Float64Array, { sums, sizes, inertia }: Totals) {
    const { dimensions } = this.#points;
    const origins = this.#kernels === plainKernels ? new Float64Array(centers.length) : centers;
    const moves = sizes.includes(0) && inertia > 0 ? await this.#chooseRefills(centers, sizes) : [];
    for (const { from, to, point } of moves) {
      point.forEach((value, axis) => {
        sums[from * dimensions + axis] -= value - origins[from * dimensions + axis];
        sums[to * dimensions + axis] = value - origins[to * dimensions + axis];
      });
    }
    const means = centers.map((center, cell) => {
      const size = sizes[Math.floor(cell / dimensions)];
      return size === 0 ? center : origins[cell] + sums[cell] / size;
    });
    return { means, refilled: moves.length > 0 };
  }

  /** Updates `sizes`. A cluster stays empty only when the data has fewer distinct rows than there are clusters. */
  async #chooseRefills(centers: Float64Array, sizes: Int32Array) {
    const points = this.#points;
    const distances = new Float32Array(points.count);
    const args = { ...points.space(centers), distances, fresh: true };
    await parallelFor(0, points.count, this.#kernels.measure, { parent: points.parent, args });
    const labels = await this.labels.read();
    const moves = [];
    for (let to = sizes.indexOf(0); to >= 0; to = sizes.indexOf(0, to)) {
      let farthest = -1;
      for (let row = 0, greatest = 0; row < distances.length; row++) {
        if (distances[row] > greatest && sizes[labels[row]] > 1) greatest = distances[(farthest = row)];
      }
      if (farthest < 0) break;
      distances[farthest] = 0;
      sizes[labels[farthest]]--;
      sizes[to]++;
      moves.push({ from: labels[farthest], to, point: await points.rows(Int32Array.of(farthest)) });
    }
    return moves;
  }
}

/** How much moving the centres to the means lowers the inertia. */
function gain(centers: Float64Array, means: Float64Array, sizes: Int32Array): number {
  const dimensions = centers.length / sizes.length;
  return means.reduce((sum, mean, cell) => sum + sizes[Math.floor(cell / dimensions)] * (mean - centers[cell]) ** 2, 0);
}

function needsPrecision(centers: Float64Array, { sizes, inertias }: Totals): boolean {
  const dimensions = centers.length / sizes.length;
  return sizes.some((size, cluster) => {
    const center = centers.subarray(cluster * dimensions, (cluster + 1) * dimensions);
    const squaredNorm = center.reduce((sum, value) => sum + value * value, 0);
    return size > 1 && squaredNorm > (MAX_PLAIN_RADII ** 2 * inertias[cluster]) / size;
  });
}
