import { deviceArray, type DeviceArray, type Options, type Task } from 'tandem-compute';
import { checkCallback, checkNumber, checkWhole, mismatch } from '../checks.js';
import { startWorkload } from '../workload.js';
import { checkValues, toMatrix, type KMeansData, type Matrix } from './input.js';
import { Lloyd } from './lloyd.js';
import { Points } from './points.js';
import { randomStream, seedCenters } from './seeding.js';

export interface KMeansOptions extends Options {
  /** How many clusters to find. */
  k: number;
  /** The length of a row, for flat data. */
  dimensions?: number;
  /** How to start: `'kmeans++'` (default), or `k` centroids end to end. */
  init?: 'kmeans++' | ArrayLike<number>;
  /** The same seed gives the same starts. Default 0. */
  seed?: number;
  /** How many `'kmeans++'` starts to try. The lowest inertia wins. Default 1. */
  restarts?: number;
  /** Default 300. With 0, the rows are only labelled with the starting centroids. */
  maxIterations?: number;
  /** Stop once moving the centroids lowers the inertia by at most this share. Default 1e-6; 0 waits for the labels. */
  tolerance?: number;
  /** Called after each iteration. The next one waits for a promise that it returns. */
  onIteration?: (progress: KMeansIteration) => unknown;
}

export interface KMeansIteration {
  /** Which start this is, from 0. */
  restart: number;
  /** How many iterations of this start are done. */
  iteration: number;
  /** The inertia when this iteration labelled the rows. */
  inertia: number;
  /** Where it then moved the centroids. */
  centroids: Float32Array;
}

export interface KMeansResult {
  /** `k` rows, end to end. */
  centroids: Float32Array;
  /** For each row, its nearest centroid. */
  labels: Int32Array;
  /** The sum of squared distances from each row to its centroid. */
  inertia: number;
  iterations: number;
  /** False if `maxIterations` ended the run. */
  converged: boolean;
}

const OWN_OPTIONS = ['k', 'dimensions', 'init', 'seed', 'restarts', 'maxIterations', 'tolerance', 'onIteration'];

/** Clusters rows by Lloyd's algorithm. A typed or device array is lent until the task ends. */
export function kmeans(data: KMeansData, options: KMeansOptions): Task<KMeansResult> {
  return startWorkload('kmeans', options, OWN_OPTIONS, () => {
    const matrix = toMatrix('data', data, options.dimensions);
    const settings = readSettings(options, matrix);
    return async (task) => {
      const points = await Points.load(matrix, task);
      try {
        return await bestOfRestarts(points, settings, task.signal);
      } finally {
        points.dispose();
      }
    };
  });
}

type Settings = ReturnType<typeof readSettings>;

function readSettings(options: KMeansOptions, { rows, dimensions }: Matrix) {
  const { onIteration, onProgress, init = 'kmeans++' } = options;
  checkCallback('onIteration', onIteration);
  checkCallback('onProgress', onProgress);
  const k = checkWhole('k', options.k, 1);
  if (k > rows) throw new RangeError(`k is ${k}, but data has only ${rows} ${rows === 1 ? 'row' : 'rows'}.`);
  const restarts = checkWhole('restarts', options.restarts ?? 1, 1);
  return {
    k,
    start: init === 'kmeans++' ? undefined : readStart(init, k, dimensions),
    seed: checkWhole('seed', options.seed ?? 0, Number.MIN_SAFE_INTEGER),
    // Given centroids would end the same way every time.
    restarts: init === 'kmeans++' ? restarts : 1,
    maxIterations: checkWhole('maxIterations', options.maxIterations ?? 300, 0),
    tolerance: checkNumber('tolerance', options.tolerance ?? 1e-6, 0),
    onIteration,
    onProgress,
  };
}

function readStart(init: unknown, k: number, dimensions: number): Float64Array {
  const matrix = Array.isArray(init) || ArrayBuffer.isView(init) ? toMatrix('init', init, dimensions) : undefined;
  if (!matrix) throw new TypeError(mismatch('init', "'kmeans++' or an array of centroids", init));
  if (matrix.rows !== k) throw new RangeError(`init must hold k = ${k} centroids, but holds ${matrix.rows}.`);
  const start = new Float64Array(matrix.values as ArrayLike<number>);
  checkValues('init', start, dimensions);
  return start;
}

async function bestOfRestarts(points: Points, settings: Settings, signal: AbortSignal): Promise<KMeansResult> {
  const { k, start, restarts, onIteration, onProgress } = settings;
  const lloyd = new Lloyd(points);
  const next = randomStream(settings.seed);
  let distances: DeviceArray<Float32Array> | undefined;
  let best: KMeansResult | undefined;

  // A step is a centre seeded, an iteration, or the last labelling. A start that converges skips its remaining steps.
  const stepsPerStart = (start ? 0 : k - 1) + settings.maxIterations + 1;
  let steps = 0;
  const step = () => onProgress?.(++steps, restarts * stepsPerStart);

  for (let restart = 0; restart < restarts; restart++) {
    const first =
      start ??
      (await seedCenters(points, k, (distances ??= points.own(deviceArray(Float32Array, points.count))), next, step));
    const { centers, ...outcome } = await lloyd.run(first, settings, async (iteration, inertia, means) => {
      step();
      if (!onIteration) return;
      await unlessAborted(onIteration({ restart, iteration, inertia, centroids: new Float32Array(means) }), signal);
    });
    if (!best || outcome.inertia < best.inertia) {
      best = { centroids: new Float32Array(centers), labels: await lloyd.labels.read(), ...outcome };
    }
    steps = (restart + 1) * stepsPerStart - 1;
    step();
  }
  return best!;
}

/** A run that is paused in `onIteration` can still be cancelled. */
function unlessAborted(pending: unknown, signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    Promise.resolve(pending)
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abort));
  });
}
