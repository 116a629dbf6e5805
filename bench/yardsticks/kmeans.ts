import source from './kmeans.wgsl?raw';
import { createPass } from './pass.js';

/** How each entry point of the shader is launched. Time both, and take the faster for the adapter at hand. */
const VARIANTS = {
  by_thread: { threads: 8, run: 1024, partialsPerGroup: 8 },
  by_workgroup: { threads: 128, run: 16, partialsPerGroup: 1 },
};

export type KmeansVariant = keyof typeof VARIANTS;
export const KMEANS_VARIANTS = Object.keys(VARIANTS) as KmeansVariant[];

export interface KmeansTotals {
  sums: Float64Array;
  sizes: Float64Array;
  inertia: number;
  moved: number;
}

/** Hand-written WGSL for one step of Lloyd's algorithm. The points and labels stay on the GPU between steps. */
export async function kmeansYardstick(
  device: GPUDevice,
  points: Float32Array<ArrayBuffer>,
  { dimensions, k, variant }: { dimensions: number; k: number; variant: KmeansVariant },
) {
  if (dimensions > 16) throw new RangeError('The hand-written k-means takes at most 16 dimensions.');
  const { threads, run, partialsPerGroup } = VARIANTS[variant];
  const count = points.length / dimensions;
  const groups = Math.ceil(count / (threads * run));
  const [paddedRow, totalsRow] = [4 * Math.ceil(dimensions / 4), dimensions + 2];
  const cells = k * totalsRow + 1;
  const uniform = new Float32Array(k * paddedRow);
  const pass = await createPass(device, {
    source,
    entryPoint: variant,
    constants: { N: count, D: dimensions, K: k, RUN: run },
    uniform,
    storage: [points, 4 * count, 4 * groups * partialsPerGroup * cells],
    groups: [groups, 1],
  });

  function addUp(output: ArrayBuffer): KmeansTotals {
    const partials = new Float32Array(output);
    const totals = new Float64Array(cells);
    for (let first = 0; first < partials.length; first += cells) {
      for (let cell = 0; cell < cells; cell++) totals[cell] += partials[first + cell];
    }
    const column = (at: number) => Float64Array.from({ length: k }, (_, center) => totals[center * totalsRow + at]);
    return {
      sums: totals.subarray(0, -1).filter((_, cell) => cell % totalsRow < dimensions),
      sizes: column(dimensions),
      inertia: column(dimensions + 1).reduce((sum, part) => sum + part),
      moved: totals[cells - 1],
    };
  }

  return {
    step(centers: Float32Array): Promise<KmeansTotals> {
      for (let at = 0; at < k; at++)
        uniform.set(centers.subarray(at * dimensions, (at + 1) * dimensions), at * paddedRow);
      return pass.run(addUp);
    },
    dispose: pass.dispose,
  };
}
