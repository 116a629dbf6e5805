import { Redis } from 'ioredis';
import { fileURLToPath } from 'node:url';
import { createRuntime, kernel, moduleFunction, parallelFor, Task, wgsl } from 'tandem-compute';
import { connectCluster } from 'tandem-compute/cluster';
import { kmeans } from 'tandem-compute/kmeans';
import { classicScene, render } from 'tandem-compute/raytracer';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { assertCells } from '../conformance/harness.js';
import { casesFor } from '../conformance/suite.js';
import { seededRandom } from '../support/random.js';
import { endAll, hasRedis, startRedis, startWorker } from './processes.js';

const sweepUrl = new URL('sweep.js', import.meta.url);
const remoteIterations = ({ report }) => report.devices.find(({ kind }) => kind === 'remote')?.iterations ?? 0;

describe.runIf(hasRedis())('a cluster of two worker processes', () => {
  let server, runtime, options;
  const connect = async () =>
    createRuntime({ workers: 1, gpu: false, devices: [await connectCluster({ url: server.url })] });

  beforeAll(async () => {
    server = await startRedis();
    await Promise.all([1, 2].map(() => startWorker(server.url, ['--module', fileURLToPath(sweepUrl)])));
    runtime = await connect();
    options = { runtime, backend: 'hybrid' };
  });
  afterAll(async () => {
    await runtime?.close();
    await endAll();
  });

  for (const [behaviour, check] of Object.entries(casesFor({}))) {
    test(`conformance: ${behaviour}`, () => check({ options, isolated: true }));
  }

  test('is listed as a device', async () => {
    expect(await runtime.devices()).toContainEqual({
      name: `cluster at 127.0.0.1:${server.port}`,
      kind: 'remote',
      software: false,
    });
  });

  test('draws the same picture as the CPU', async () => {
    const size = { width: 333, height: 211 };
    const task = render(classicScene(), { ...size, ...options });
    const [shared, local] = await Promise.all([task, render(classicScene(), { ...size, runtime, backend: 'cpu' })]);
    assertCells(shared.pixels, (at) => local.pixels[at]);
    expect(remoteIterations(task)).toBeGreaterThan(0);
  });

  test('clusters as the CPU does', async () => {
    const random = seededRandom(3);
    const points = Float32Array.from({ length: 400_000 }, (_, at) => ((at >> 2) % 5) * 10 + random());
    const asked = { k: 5, dimensions: 4, init: points.slice(0, 20), tolerance: 0, runtime };
    const task = kmeans(points, { ...asked, backend: 'hybrid' });
    const [shared, local] = [await task, await kmeans(points, { ...asked, backend: 'cpu' })];
    assertCells(shared.labels, (at) => local.labels[at]);
    expect(shared.inertia / local.inertia).toBeCloseTo(1, 5);
    expect(remoteIterations(task)).toBeGreaterThan(0);
  });

  test('a read-only input is uploaded once, however many jobs read it', async () => {
    const table = Float32Array.from({ length: 1_000_000 }, seededRandom(4));
    const uploadedBytes = async () => {
      const total = new Float64Array(1);
      const trace = runtime.trace();
      const body = (i, args) => void (args.total[0] += args.table[(i * 97) % args.table.length]);
      await parallelFor(0, 100_000, body, {
        ...options,
        partitioner: { chunk: 20_000 },
        args: { table, total },
        reduce: { sum: [total] },
      });
      const uploads = trace
        .stop()
        .traceEvents.filter(({ name, args }) => name === 'upload' && args.device.startsWith('cluster'));
      expect(uploads).not.toEqual([]);
      return uploads.reduce((sum, { args }) => sum + args.bytes, 0);
    };
    expect((await uploadedBytes()) / table.byteLength).toBeCloseTo(1, 1);
    expect(await uploadedBytes()).toBeLessThan(10_000);
  });

  test('runs the twin of a wgsl() function', async () => {
    const triple = wgsl(
      'fn triple(x: f32) -> f32 { return -1.0; }',
      kernel((x) => 3 * x),
    );
    const out = new Float32Array(50_000);
    const task = parallelFor(
      0,
      out.length,
      kernel(
        (i) => void (out[i] = triple(i)),
        () => [out, triple],
      ),
      options,
    );
    await task;
    assertCells(out, (i) => 3 * i);
    expect(remoteIterations(task)).toBeGreaterThan(0);
  });

  test('keeps its bounds checks under checked: false', async () => {
    const args = {
      out: new Int32Array(50_000),
      order: Int32Array.from({ length: 50_000 }, (_, i) => (i === 0 ? 50_000 : i)),
    };
    const body = (i, { out, order }) => void (out[i] = order[order[i]]);
    const task = parallelFor(0, 50_000, body, { ...options, args, checked: false });
    await task.wait();
    expect(task.error.errors[0]).toBeInstanceOf(RangeError);
  });

  test('calls a module that its workers were started with', async () => {
    const args = { out: new Float64Array(1000), total: new Float64Array(1), scale: { by: 0.1 }, failAt: NaN };
    const run = () =>
      parallelFor(0, 1000, moduleFunction(sweepUrl, 'square'), { ...options, args, reduce: { sum: [args.total] } });
    const task = run();
    await task;
    for (let i = 0; i < 1000; i++) expect(args.out[(i * 7) % 1000]).toBe(i * i * 0.1);
    expect(args.total[0]).toBe(499_500);
    expect(remoteIterations(task), task.report.reason).toBeGreaterThan(0);

    args.failAt = 0;
    const failing = run();
    await failing.wait();
    expect(failing.error.errors[0]).toBeInstanceOf(RangeError);
    expect(failing.error.errors[0]).toMatchObject({ message: 'bad parameter', code: 42 });
  });

  test('a Buffer in args is a Buffer on the workers too', async () => {
    const bytes = Buffer.alloc(2000);
    const task = parallelFor(0, 1000, moduleFunction(sweepUrl, 'stamp'), { ...options, args: { bytes } });
    await task;
    for (let i = 0; i < 1000; i++) expect(bytes.readUInt16BE(2 * i)).toBe(i);
    expect(remoteIterations(task), task.report.reason).toBeGreaterThan(0);
  });

  test.each([
    [
      'another module',
      moduleFunction(new URL('../../scripts/software-gpu.js', import.meta.url), 'findSwiftShader'),
      {},
      /--module/,
    ],
    [
      'a function in args',
      moduleFunction(sweepUrl, 'square'),
      { args: { out: new Float64Array(1), total: new Float64Array(1), scale: { by: 1 }, f: () => 1 } },
      /holds a function/,
    ],
    [
      'JavaScript',
      (_i, { doubles }) => doubles[0],
      { args: { doubles: new Float64Array(1) } },
      /evaluate no JavaScript/,
    ],
    [
      'a scatter',
      (i, { cells }) => void (cells[(i * i) & 7] = 1),
      { args: { cells: new Int32Array(8) } },
      /cannot be split/,
    ],
    [
      'an oversized job',
      (i, { out, big }) => void (out[i] = big[i]),
      { args: { out: new Int32Array(8), big: new Uint8Array(2 ** 29) } },
      /limit of 511 MiB/,
    ],
  ])('%s stays local, and the report says why', async (_, body, more, why) => {
    const task = parallelFor(0, 2, body, { ...options, ...more });
    await task;
    expect(task.report.reason).toMatch(why);
    expect(remoteIterations(task)).toBe(0);
  });

  test('serves two clients at once', async () => {
    const other = await connect();
    const fill = (i, { out, factor }) => void (out[i] = Math.imul(i, factor));
    const args = [3, 5].map((factor) => ({ out: new Int32Array(1_000_000), factor }));
    const tasks = [runtime, other].map((own, at) =>
      parallelFor(0, 1_000_000, fill, {
        runtime: own,
        backend: 'hybrid',
        partitioner: { chunk: 50_000 },
        args: args[at],
      }),
    );
    await Task.whenAll(tasks);
    await other.close();
    for (const { out, factor } of args) assertCells(out, (i) => i * factor);
    for (const task of tasks) expect(remoteIterations(task)).toBeGreaterThan(0);
  });

  test("every key but BullMQ's own few expires", async () => {
    const redis = new Redis(server.url);
    const keys = (await redis.keys('*')).filter((key) => !key.startsWith('tandem:chunks-'));
    const lives = await Promise.all(keys.map((key) => redis.pttl(key)));
    redis.disconnect();
    expect(keys.length).toBeGreaterThan(2);
    expect(keys.filter((_, at) => lives[at] === -1 || lives[at] > 60_000)).toEqual([]);
  });
});
