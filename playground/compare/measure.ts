import type { Task, TaskReport } from 'tandem-compute';
import type { Engine } from '../shell/backends.js';
import { median } from '../ui/format.js';
import type { Run, Workload } from './workloads.js';

export interface Measurement {
  workload: string;
  size: number;
  backend: Engine;
  medianMs: number;
  runsMs: number[];
  check: number;
  /** Whether `check` is that of the first backend at this size, within 1%. */
  agrees: boolean;
  /** Of the last run. */
  report?: TaskReport;
}

const RUNS = { fewest: 3, most: 25, enoughMs: 150 };
/** Compiling, tiering up and 'auto' learning take several short runs, or one long one. */
const WARM_UP = { fewest: 1, most: 25, enoughMs: 100 };
/** A backend that takes this long sits out the larger sizes. */
const TOO_SLOW_MS = 600;
const CHECK_TOLERANCE = 0.01;

async function repeat(run: () => Promise<Run>, { fewest, most, enoughMs }: typeof RUNS): Promise<Run[]> {
  const runs: Run[] = [];
  const start = performance.now();
  while (runs.length < fewest || (runs.length < most && performance.now() - start < enoughMs)) runs.push(await run());
  return runs;
}

export interface Sweep {
  workload: Workload;
  sizes: readonly number[];
  engines: readonly Engine[];
  parent: Task;
  onStart(size: number, engine: Engine): void;
  onResult(measurement: Measurement): void;
}

/** Times each backend at each size, from small to large. */
export async function sweep({ workload, sizes, engines, parent, onStart, onResult }: Sweep): Promise<void> {
  const remaining = new Set(engines);
  for (const size of sizes) {
    const input = await workload.prepare(size, parent);
    let expected: number | undefined;
    try {
      for (const backend of remaining) {
        onStart(size, backend);
        await repeat(() => input.run(backend), WARM_UP);
        const runs = await repeat(() => input.run(backend), RUNS);
        const runsMs = runs.map(({ ms }) => ms);
        const { check, report } = runs.at(-1)!;
        expected ??= check;
        const agrees = Math.abs(check - expected) <= CHECK_TOLERANCE * expected;
        onResult({ workload: workload.id, size, backend, medianMs: median(runsMs), runsMs, check, agrees, report });
        if (median(runsMs) > TOO_SLOW_MS) remaining.delete(backend);
      }
    } finally {
      input.dispose?.();
    }
  }
}

/** The smallest size from which the GPU beats the CPU at every size that both ran. */
export function crossover(measurements: readonly Pick<Measurement, 'size' | 'backend' | 'medianMs'>[]) {
  let from: number | undefined;
  for (const { size, medianMs } of measurements.filter(({ backend }) => backend === 'gpu')) {
    const cpu = measurements.find((other) => other.backend === 'cpu' && other.size === size);
    if (cpu) from = medianMs < cpu.medianMs ? (from ?? size) : undefined;
  }
  return from;
}
