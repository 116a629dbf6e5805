// Times here are on a virtual clock, so they are the same on every run and every machine.
import { describe, expect, test } from 'vitest';
import { ResidentArray } from '../../src/shared/schedule/resident-array.js';
import { assertTiles } from '../conformance/harness.js';
import { Machine, simulatedJob } from './machine.js';
import {
  AUTO_SIZES,
  autoRatio,
  CLUSTER_SIZES,
  clusterSpeedUp,
  HYBRID_JOBS,
  hybridRatio,
  MACHINES,
  sweep,
} from './scenarios.js';

const FAST_GPU = { speed: 20, launchMs: 0.2, busGBs: 5 };
const jobOf = (serialMs, more) => simulatedJob({ code: { cost: 100 }, rows: 2048, width: 1024, serialMs, ...more });
const namesIn = ({ devices }) => devices.map(({ name }) => name);

async function afterRuns(count, machine, job, options = { backend: 'auto' }) {
  for (let run = 1; run < count; run++) await machine.run(job, options);
  return machine.run(job, options);
}

describe.each([2, 8, 64])('with %i workers', (workers) => {
  const machines = MACHINES.filter((machine) => machine.workers === workers);

  test('hybrid ends close to the ideal split', async () => {
    const results = await sweep(machines, HYBRID_JOBS, hybridRatio);
    expect(results.filter(({ ratio }) => !(ratio <= (workers === 64 ? 1.2 : 1.1)))).toEqual([]);
  });

  test('auto is close to the best fixed choice at every size', async () => {
    const results = await sweep(machines, AUTO_SIZES, autoRatio);
    // A job of a millisecond is a handful of leases, so noise now and then settles it on a slightly worse split.
    expect(results.filter(({ ratio }) => !(ratio <= 1.1)).length).toBeLessThanOrEqual(results.length / 100);
    expect(results.filter(({ ratio }) => !(ratio <= 1.2))).toEqual([]);
  });
});

test('the steps of a GPU that is lost run again on the CPU, each once', async () => {
  for (const lostAt of [10, 55, 70, 120]) {
    const machine = new Machine({ workers: 4, gpu: { ...FAST_GPU, speed: 2 } });
    machine.gpuLostAt = lostAt;
    const outcome = await machine.run(jobOf(2000), { backend: 'hybrid' });
    assertTiles(machine.leases, 0, 2048);
    expect(outcome.reason).toContain('GPU failed');
  }
});

test('a GPU lease lasts tens of milliseconds at most', async () => {
  const machine = new Machine({ workers: 4, gpu: FAST_GPU });
  const { ms } = await afterRuns(2, machine, jobOf(400_000), { backend: 'gpu' });
  const longest = Math.max(...machine.leases.map(({ from, to }) => to - from));
  expect((ms * longest) / 2048).toBeLessThan(50);
});

test('auto climbs down to fewer workers when waking them all costs more', async () => {
  const outcome = await afterRuns(400, new Machine({ workers: 64 }), jobOf(0.4));
  expect(outcome.reason).toMatch(/^It ran on (8|16) workers/);
});

test('auto is not drawn to the calling thread by a job whose first rows are cheap', async () => {
  const machine = new Machine({ workers: 2 });
  const job = jobOf(50);
  const { workMs } = job;
  const sky = (row) => Math.max(0, row - 1024) * 1.9 + row * 0.05;
  job.workMs = ({ from, to }) => workMs({ from: sky(from), to: sky(to) });
  await afterRuns(10, machine, job);
  for (let run = 0; run < 100; run++) expect(namesIn(await afterRuns(1, machine, job))).toEqual(['CPU workers']);
});

test('auto leaves a GPU that slows down', async () => {
  const machine = new Machine({ workers: 4, gpu: { ...FAST_GPU, speed: 1.5, busGBs: 25 } });
  const job = jobOf(100);
  job.plan.unsplittable = 'it scatters';
  expect(namesIn(await afterRuns(40, machine, job))).toEqual(['GPU']);
  machine.slowFrom.gpu = machine.clock.time;
  expect(namesIn(await afterRuns(12, machine, job))).toEqual(['CPU workers']);
});

describe('a device array that takes longer to move than one job takes on the CPU', () => {
  function setUp() {
    const data = new ResidentArray('Float32Array', 50e6, () => ({ view: new Float32Array(0), free() {} }));
    const job = jobOf(40, { arrays: [{ data, use: { reads: true } }], bytesPerIteration: 0 });
    job.plan.unsplittable = 'it scatters';
    return { data, job, machine: new Machine({ workers: 4, gpu: FAST_GPU }) };
  }

  test('moves to the GPU when it is used again and again', async () => {
    const { job, machine } = setUp();
    expect(namesIn(await machine.run(job, { backend: 'auto' }))).not.toContain('GPU');
    expect(namesIn(await afterRuns(30, machine, job))).toEqual(['GPU']);
  });

  test('stays on the CPU when the host rewrites it before each job', async () => {
    const { data, job, machine } = setUp();
    let onGpu = 0;
    for (let run = 0; run < 200; run++) {
      data.wroteOnHost(data.whole);
      onGpu += Number(namesIn(await machine.run(job, { backend: 'auto' })).includes('GPU'));
    }
    expect(onGpu).toBeLessThan(6);
  });
});

test.each(CLUSTER_SIZES)('a cluster of %i workers stays busy on a job of ten seconds', async (workers) => {
  expect((await clusterSpeedUp(workers, 10_000)) / (workers + 2)).toBeGreaterThan(0.9);
});
