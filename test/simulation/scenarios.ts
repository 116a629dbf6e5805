import { effectiveWorkers, Machine, PROFILES, simulatedJob, wakeMs } from './machine.js';

const WARM_UP_RUNS = { hybrid: 3, auto: 40 };
/** 'auto' starts threads and compiles shaders only for work that has gone on long enough to repay them. */
const WARM_UP_MS = 300;
const TOO_SHORT_TO_REPAY_MS = 0.1;
const MEASURED_RUNS = { hybrid: 9, auto: 61 };

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export function cross(axes) {
  return Object.entries(axes).reduce(
    (rows, [name, values]) => rows.flatMap((row) => values.map((value) => ({ ...row, [name]: value }))),
    [{}],
  );
}

export const MACHINES = cross({
  workers: [2, 8, 64],
  speed: [0.2, 1, 5, 100],
  launchMs: [0.05, 0.5, 5],
  busGBs: [1, 25],
});

export const HYBRID_JOBS = [
  ...cross({ idealMs: [100, 1000], profile: Object.keys(PROFILES), halves: [undefined] }),
  ...cross({ idealMs: [100, 1000], profile: ['even'], halves: ['cpu', 'gpu'] }),
];

export const AUTO_SIZES = [1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8];

const machineOf = ({ workers, ...gpu }, seed) => new Machine({ workers, gpu, seed });

export async function warmMedian(machine, job, options, kind, beforeRun = () => {}) {
  const timeOneRun = async () => {
    beforeRun();
    return (await machine.run(job, options)).ms;
  };
  let ms = 0;
  for (let run = 0; run < WARM_UP_RUNS[kind]; run++) ms = await timeOneRun();
  while (options.backend === 'auto' && ms > TOO_SHORT_TO_REPAY_MS && machine.clock.time < WARM_UP_MS)
    await timeOneRun();
  const times = [];
  while (times.length < MEASURED_RUNS[kind]) times.push(await timeOneRun());
  return median(times);
}

/** Hybrid's time over that of the ideal split: one noiseless lease for each device, ending together. */
export async function hybridRatio(setup, { idealMs, profile, halves }, seed) {
  const { workers, speed, launchMs, busGBs } = setup;
  const [rows, width, bytesPerIteration] = [4096, 2048, 4];
  const busMs = (rows * width * bytesPerIteration) / (busGBs * 1e6);
  const workingMs = (kind, delay) => idealMs - delay - (halves === kind ? idealMs / 4 : 0);
  const doneInIdealTime = (serialMs) => {
    const cpuMs = serialMs / effectiveWorkers(workers);
    return workingMs('cpu', wakeMs(workers)) / cpuMs + workingMs('gpu', launchMs) / (cpuMs / speed + busMs);
  };
  let serialMs = 1;
  for (let step = 2 ** 30; step > 1e-3; step /= 2) if (doneInIdealTime(serialMs + step) >= 1) serialMs += step;

  const machine = machineOf(setup, seed);
  const code = { cost: Math.max(1, (serialMs * 2e6) / (rows * width)) };
  const job = simulatedJob({ code, rows, width, serialMs, profile, bytesPerIteration });
  const slowDownMidway = () => halves && (machine.slowFrom[halves] = machine.clock.time + idealMs / 2);
  return (await warmMedian(machine, job, { backend: 'hybrid' }, 'hybrid', slowDownMidway)) / idealMs;
}

/** Auto's time over that of the best choice that a user could fix by hand. */
export async function autoRatio(setup, iterations, seed) {
  const NS_PER_ITERATION = 50;
  const serialMs = (iterations * NS_PER_ITERATION) / 1e6;
  const job = simulatedJob({ code: { cost: 80 }, rows: iterations, width: 1, serialMs, bytesPerIteration: 8 });
  const degrees = [2, 4, 8, 16, 32, 64].filter((degree) => degree <= setup.workers);
  const fixed = [
    { backend: 'gpu' },
    { backend: 'hybrid' },
    ...degrees.map((degree) => ({ backend: 'cpu', force: true, degree })),
  ];
  let best = serialMs + 0.002;
  for (const options of fixed) {
    const mayWin = options.backend !== 'cpu' || serialMs / options.degree < best;
    if (mayWin) best = Math.min(best, await warmMedian(machineOf(setup, seed), job, options, 'auto'));
  }
  return (await warmMedian(machineOf(setup, seed), job, { backend: 'auto' }, 'auto')) / best;
}

/** The ratio of every pairing of a machine with a job, each under a seed of its own. */
export async function sweep(machines, jobs, ratioOf) {
  const results = [];
  for (const { machine, job } of cross({ machine: machines, job: jobs })) {
    results.push({ machine, job, ratio: await ratioOf(machine, job, results.length + 1) });
  }
  return results;
}

export const CLUSTER_SIZES = [10, 100, 1000];
/** As `npm run bench -- cluster` measures them: a job's round trip, and how much of it occupies the client's thread. */
const JOB_COST = { jobMs: 1.8, serialMs: 0.8 };

/** How many cores' worth a cluster of one-core workers delivers, on a job that would take them all `idealMs`. */
export async function clusterSpeedUp(workers, idealMs, rows = 1_000_000) {
  const machine = new Machine({ workers: 2, remote: { workers, speed: 1, ...JOB_COST } });
  const serialMs = idealMs * (workers + 2);
  const job = simulatedJob({ code: { cost: (serialMs * 2e6) / rows }, rows, width: 1, serialMs });
  await machine.run(job, { backend: 'hybrid' });
  return serialMs / (await machine.run(job, { backend: 'hybrid' })).ms;
}
