import { deviceArray, type Task, type TaskReport } from 'tandem-compute';
import { kmeans } from 'tandem-compute/kmeans';
import { bouncingScene, render } from 'tandem-compute/raytracer';
import { generatePoints } from '../kmeans/points.js';
import { renderInSlices } from '../raytracer/sequential.js';
import type { Engine } from '../shell/backends.js';

/** One run. `check` sums up its result, so that backends can be held against each other. */
export interface Run {
  ms: number;
  check: number;
  report?: TaskReport;
}

export interface Workload {
  id: string;
  title: string;
  description: string;
  /** What a size counts. */
  unit: string;
  sizes: readonly number[];
  engines: readonly Engine[];
  prepare(size: number, parent: Task): Promise<{ run(engine: Engine): Promise<Run>; dispose?(): void }>;
}

const powersOfFour = (from: number) => Array.from({ length: 7 }, (_, at) => from * 4 ** at);
const CLUSTERS = 16;
const ITERATIONS = 3;
/** A prime, so that the sample does not follow the picture's columns. */
const CHECK_STRIDE = 13;

function meanLevel(pixels: Uint8ClampedArray): number {
  let sum = 0;
  for (let at = 0; at < pixels.length; at += CHECK_STRIDE) sum += pixels[at];
  return (sum * CHECK_STRIDE) / pixels.length;
}

const rayTracer: Workload = {
  id: 'raytracer',
  title: 'Ray tracer',
  description: 'One square frame of the bouncing scene, read back to the page.',
  unit: 'pixels',
  sizes: powersOfFour(1024),
  engines: ['sequential', 'cpu', 'gpu', 'hybrid', 'auto'],
  async prepare(size, parent) {
    const scene = bouncingScene(0);
    const frame = {
      width: Math.sqrt(size),
      height: Math.sqrt(size),
      samples: 1,
      pixels: new Uint8ClampedArray(4 * size),
    };
    return {
      async run(engine) {
        frame.pixels.fill(0);
        if (engine === 'sequential') {
          return { ms: await renderInSlices(scene, frame, parent.signal), check: meanLevel(frame.pixels) };
        }
        const task = render(scene, { ...frame, backend: engine, parent });
        await task;
        return { ms: task.report.ms, check: meanLevel(frame.pixels), report: task.report };
      },
    };
  },
};

const clustering: Workload = {
  id: 'kmeans',
  title: 'k-means',
  description: `${ITERATIONS} iterations with k = ${CLUSTERS}, on points in the plane that stay on the device.`,
  unit: 'points',
  sizes: powersOfFour(1024),
  engines: ['cpu', 'gpu', 'hybrid', 'auto'],
  async prepare(size, parent) {
    const { values } = await generatePoints(size, 1, parent);
    const points = deviceArray(values);
    const options = {
      k: CLUSTERS,
      dimensions: 2,
      init: values.slice(0, 2 * CLUSTERS),
      maxIterations: ITERATIONS,
      tolerance: 0,
    };
    return {
      async run(engine) {
        const task = kmeans(points, { ...options, backend: engine === 'sequential' ? undefined : engine, parent });
        const { inertia } = await task;
        return { ms: task.report.ms, check: inertia, report: task.report };
      },
      dispose: () => points.dispose(),
    };
  },
};

export const WORKLOADS = [rayTracer, clustering];
