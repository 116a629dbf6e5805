import { kernel, parallelFor, random, type Task } from 'tandem-compute';

/** Rows of numbers to cluster, laid end to end. */
export interface Points {
  readonly columns: readonly string[];
  readonly values: Float32Array | Float64Array;
  readonly rows: number;
  /** For each row of the file, 1 if it was left out. */
  readonly skipped?: Uint8Array;
}

export const BLOBS = 14;

const scatterPoint = kernel(
  (i: number, { values, seed, blobs }: { values: Float32Array; seed: number; blobs: number }) => {
    const blob = i % blobs;
    // Box and Muller's way to a bell curve, stretched and turned differently for each blob.
    const distance = Math.sqrt(-2 * Math.log(random(seed, 2 * i)));
    const angle = 2 * Math.PI * random(seed, 2 * i + 1);
    const along = distance * Math.cos(angle) * (3.5 + 4 * random(seed + 1, blob));
    const across = distance * Math.sin(angle) * (2.5 + 2 * random(seed + 2, blob));
    const turn = Math.PI * random(seed + 3, blob);
    const x = (200 * (blob + random(seed + 4, blob))) / blobs;
    const y = 80 * ((0.382 * blob + 0.3 * random(seed + 5, blob)) % 1);
    values[2 * i] = x + along * Math.cos(turn) - across * Math.sin(turn);
    values[2 * i + 1] = y + along * Math.sin(turn) + across * Math.cos(turn);
  },
  () => [random],
);

export async function generatePoints(rows: number, seed: number, parent: Task): Promise<Points> {
  const values = new Float32Array(2 * rows);
  await parallelFor(0, rows, scatterPoint, { args: { values, seed, blobs: BLOBS }, backend: 'cpu', parent });
  return { columns: ['x', 'y'], values, rows };
}
