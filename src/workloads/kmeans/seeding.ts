import { kernel, parallelFor, random, type DeviceArray } from 'tandem-compute';
import type { Points } from './points.js';

/** Rows are drawn in two steps, a bucket and then a row in it, so that only the buckets' totals leave the device. */
const BUCKET_SIZE = 256;

interface Buckets {
  distances: Float32Array;
  bucketSize: number;
}

const sumBucket = kernel(function sumBucket(bucket: number, args: Buckets & { totals: Float32Array }): void {
  let total = 0;
  for (let at = 0; at < args.bucketSize; at++) {
    const row = bucket * args.bucketSize + at;
    if (row < args.distances.length) total += args.distances[row];
  }
  args.totals[bucket] = total;
});

/** Moves `rows[draw]` from the start of a bucket to the row at which the distances have added up to `depths[draw]`. */
const findRow = kernel(function findRow(draw: number, args: Buckets & { rows: Int32Array; depths: Float32Array }) {
  const first = args.rows[draw];
  let found = first;
  let passed = 0;
  for (let at = 0; at < args.bucketSize; at++) {
    if (first + at >= args.distances.length || passed > args.depths[draw]) break;
    if (args.distances[first + at] > 0) found = first + at;
    passed += args.distances[first + at];
  }
  args.rows[draw] = found;
});

/** A stream of numbers in [0, 1). Each joins two draws, as one float could not tell millions of rows apart. */
export function randomStream(seed: number): () => number {
  const folded = seed ^ Math.imul(Math.floor(seed / 2 ** 32), 0x9e3779b1);
  let counter = 0;
  return () => (Math.floor(random(folded, counter++) * 2 ** 20) + random(folded, counter++)) / 2 ** 20;
}

/**
 * Greedy k-means++ (Arthur and Vassilvitskii, 2007): draws a few rows, each with a chance in proportion to its squared
 * distance from the centres so far, and keeps the one that lowers the inertia most.
 */
export async function seedCenters(
  points: Points,
  k: number,
  distances: DeviceArray<Float32Array>,
  next: () => number,
  onCenter: () => void,
): Promise<Float64Array> {
  const { count, dimensions, parent, rowKernels } = points;
  const draws = 2 + Math.floor(Math.log(k));
  const centers = new Float64Array(k * dimensions);
  let newest = await points.rows(Int32Array.of(Math.floor(next() * count)));
  centers.set(newest);
  for (let center = 1; center < k; center++) {
    const args = { ...points.space(newest), distances, fresh: center === 1 };
    await parallelFor(0, count, rowKernels.measure, { parent, args });
    const candidates = await points.rows(await drawRows(points, distances, Array.from({ length: draws }, next)));
    newest = await bestCandidate(points, distances, candidates);
    centers.set(newest, center * dimensions);
    onCenter();
  }
  return centers;
}

async function drawRows(points: Points, distances: DeviceArray<Float32Array>, fractions: number[]) {
  const buckets = { distances, bucketSize: BUCKET_SIZE };
  const totals = new Float32Array(Math.ceil(points.count / BUCKET_SIZE));
  await parallelFor(0, totals.length, sumBucket, { parent: points.parent, args: { ...buckets, totals } });
  const inertia = totals.reduce((sum, total) => sum + total, 0);
  await points.checkInertia(inertia);

  const rows = new Int32Array(fractions.length);
  const depths = new Float32Array(fractions.length);
  fractions.forEach((fraction, draw) => {
    let depth = fraction * inertia;
    let bucket = 0;
    while (bucket < totals.length - 1 && depth >= totals[bucket]) depth -= totals[bucket++];
    rows[draw] = bucket * BUCKET_SIZE;
    depths[draw] = depth;
  });
  await parallelFor(0, rows.length, findRow, { parent: points.parent, args: { ...buckets, rows, depths } });
  return rows;
}

async function bestCandidate(points: Points, distances: DeviceArray<Float32Array>, candidates: Float64Array) {
  const { count, dimensions, parent, rowKernels } = points;
  const inertias = new Float64Array(candidates.length / dimensions);
  const args = { ...points.space(candidates), distances, inertias };
  await parallelFor(0, count, rowKernels.audition, { parent, args, reduce: { sum: [inertias] } });
  const best = inertias.indexOf(Math.min(...inertias));
  return candidates.subarray(best * dimensions, (best + 1) * dimensions);
}
