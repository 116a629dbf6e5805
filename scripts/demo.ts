// `npm run demo [FILE]`: renders a picture and clusters a table on each device of this machine.
import { mkdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { createRuntime, random, type Task } from 'tandem-compute';
import { kmeans } from 'tandem-compute/kmeans';
import { classicScene, render } from 'tandem-compute/raytracer';
import { listDevices } from '../src/cli/devices.js';
import { writeWhole } from '../src/cli/files.js';
import { encodePng } from '../src/cli/png.js';
import { loadDataset } from '../src/cli/table-input.js';
import { describeRun, formatTable, interruptible, print, reportFailure } from '../src/cli/terminal.js';
import { count } from '../src/table/words.js';

const SIZE = { width: 960, height: 540 };
const CLUSTERS = 8;
const GENERATED = { rows: 200_000, dimensions: 8 };

function generatePoints() {
  const { rows, dimensions } = GENERATED;
  const values = new Float32Array(rows * dimensions).map((_, cell) => {
    const center = 10 * random(1, cell % (CLUSTERS * dimensions));
    return center + 2 * (random(2, cell) + random(3, cell) - 1);
  });
  return { values, rows, dimensions, source: 'generated points' };
}

async function readPoints(file: string, signal: AbortSignal) {
  // npm runs scripts in the package's folder, and says where the user was.
  const { values, rows, columns } = await loadDataset(resolve(process.env.INIT_CWD ?? '', file), {}, signal);
  return { values, rows, dimensions: columns.length, source: file };
}

/** The first run also compiles the kernels and starts the device, so the second is the one to compare. */
async function runTwice<T>(start: () => Task<T>) {
  const first = start();
  await first;
  const second = start();
  return { result: await second, times: `${describeRun(second.report)}; first run ${Math.round(first.report.ms)} ms` };
}

async function demo(file: string | undefined, signal: AbortSignal): Promise<void> {
  const { values, rows, dimensions, source } = file === undefined ? generatePoints() : await readPoints(file, signal);
  const runtime = createRuntime();
  try {
    print('Devices');
    const hasGpu = (await listDevices(runtime)).some(({ kind }) => kind === 'gpu');
    const backends = hasGpu ? (['cpu', 'gpu', 'hybrid'] as const) : (['cpu'] as const);
    const show = (backend: string, ...cells: string[]) => print(formatTable([[backend.padEnd(6), ...cells]]));

    print(`\nRay tracer, ${SIZE.width} × ${SIZE.height}`);
    await mkdir('out', { recursive: true });
    for (const backend of backends) {
      const { result, times } = await runTwice(() => render(classicScene(), { ...SIZE, backend, runtime, signal }));
      await writeWhole(`out/${backend}.png`, encodePng(result), signal);
      show(backend, `out/${backend}.png ${times}`);
    }

    const k = Math.min(CLUSTERS, rows);
    print(`\nk-means, ${source}: ${count(rows, 'row')}, ${count(dimensions, 'column')}, k = ${k}`);
    for (const backend of backends) {
      const { result, times } = await runTwice(() => kmeans(values, { k, dimensions, backend, runtime, signal }));
      show(
        backend,
        `inertia ${+result.inertia.toPrecision(7)} after ${count(result.iterations, 'iteration')} ${times}`,
      );
    }
  } finally {
    await runtime.close();
  }
}

await interruptible((signal) => demo(process.argv[2], signal)).catch(reportFailure);
