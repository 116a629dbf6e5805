// Simulated devices under the production scheduler. They have costs that the scheduler does not model: a wake-up that
// grows with the workers, contention between them, idle workers at the end of a lease, a GPU that small leases cannot
// fill, a part of each launch that cannot overlap, and one Redis that every remote job passes through.
import { JobScheduler } from '../../src/shared/schedule/scheduler.js';
import { seededRandom } from '../support/random.js';
import { VirtualClock } from './virtual-clock.js';

const NOISE = 0.2;
const THREAD_START_MS = 35;
const SHADER_COMPILE_MS = 50;
/** The part of a GPU launch during which the GPU can do nothing else. */
const SERIAL_LAUNCH = 0.1;
const GPU_FILL_ITERATIONS = 16_384;

export const wakeMs = (workers) => 0.08 + 0.004 * workers;
export const effectiveWorkers = (workers) => workers / (1 + 0.003 * (workers - 1));

/** For each shape of work, the part of it that lies before position `x` of 0…1. */
export const PROFILES = {
  even: (x) => x,
  // Rows cost from a quarter of the mean at the top, to seven quarters at the bottom.
  rising: (x) => 0.25 * x + 0.75 * x * x,
  falling: (x) => 1.75 * x - 0.75 * x * x,
  // The middle rows cost four times the outer ones.
  humped: (x) => x - (0.6 * Math.sin(2 * Math.PI * x)) / (2 * Math.PI),
};

/** A loop that takes one core `serialMs`. Jobs with the same `code` share what the scheduler learns. */
export function simulatedJob({ code, rows, width, serialMs, profile = 'even', bytesPerIteration = 4, arrays = [] }) {
  const workMs = ({ from, to }) => serialMs * (PROFILES[profile](to / rows) - PROFILES[profile](from / rows));
  return {
    kind: 'kernel',
    name: 'simulated',
    steps: { from: 0, to: rows },
    width,
    arrays,
    blockSize: 1,
    partitioner: 'dynamic',
    plan: { program: code, uses: [], unsplittable: undefined, unbounded: false, cost: code.cost },
    workMs,
    bytesPerIteration,
  };
}

export class Machine {
  clock = new VirtualClock();
  /** Every lease that has been committed, by any device. */
  leases = [];
  /** For each kind of device, the time from which it runs at half speed. */
  slowFrom = { cpu: Infinity, gpu: Infinity };
  gpuLostAt = Infinity;

  /** `gpu` is `{ speed, launchMs, busGBs }`, its speed relative to all the workers. `remote` is `{ workers, … }`. */
  constructor({ workers, gpu, remote, seed = 1 }) {
    this.random = seededRandom(seed);
    this.workers = workers;
    const found = gpu && this.gpuDevice(gpu);
    const source = { current: found, acquire: () => Promise.reject(new Error('This machine has no GPU.')) };
    const devices = {
      callingThread: this.callingThread(),
      workers: this.pool(),
      gpu: source,
      remote: remote ? [this.cluster(remote)] : [],
    };
    this.scheduler = new JobScheduler(devices, this.clock);
  }

  /** Runs a job, and gives its simulated time and its report. */
  async run(job, options) {
    const outcome = {};
    const request = {
      degree: Infinity,
      cancellation: { requested: false, subscribe: () => () => {} },
      addReport: (reason, devices) => Object.assign(outcome, { reason, devices }),
      ...options,
    };
    const start = this.clock.time;
    this.leases = [];
    await this.clock.drive(this.scheduler.run(job, request));
    return { ...outcome, ms: this.clock.time - start };
  }

  noisy(ms) {
    return ms * (1 + NOISE * (2 * this.random() - 1));
  }

  endOf(kind, start, ms) {
    const atFullSpeed = Math.max(0, Math.min(ms, this.slowFrom[kind] - start));
    return start + atFullSpeed + 2 * (ms - atFullSpeed);
  }

  committed(job, lease) {
    this.leases.push(lease);
    return { iterations: (lease.to - lease.from) * job.width, chunks: 1 };
  }

  device(traits, coldMs, openSession) {
    const warm = new Map();
    const keyOf = (job) => (traits.kind === 'cpu' ? 'threads' : job.plan.program);
    const isWarm = (job) => coldMs === 0 || warm.get(keyOf(job)) <= this.clock.time;
    const open = (job, options) => {
      if (!warm.has(keyOf(job))) warm.set(keyOf(job), this.clock.time + coldMs);
      const ready = isWarm(job) ? undefined : this.clock.until(warm.get(keyOf(job)));
      return { path: 'simd', slots: 2, divides: false, ready, limit() {}, close() {}, ...openSession(job, options) };
    };
    return { software: false, ownMemory: false, workers: 1, refusal: () => undefined, isWarm, open, ...traits };
  }

  callingThread() {
    return this.device({ name: 'calling thread', kind: 'cpu' }, 0, (job) => ({
      slots: 1,
      run: (lease) => {
        this.clock.time = this.endOf('cpu', this.clock.time, 0.002 + this.noisy(job.workMs(lease)));
        return this.committed(job, lease);
      },
    }));
  }

  pool() {
    let freeAt = 0;
    return this.device(
      { name: 'CPU workers', kind: 'cpu', workers: this.workers },
      THREAD_START_MS,
      (job, options) => ({
        slots: 1,
        divides: true,
        run: async (lease) => {
          const workers = Math.min(this.workers, options.degree);
          const steps = lease.to - lease.from;
          const withIdleTail = (Math.ceil(steps / workers) * workers) / steps;
          const start = Math.max(freeAt, this.clock.time + this.noisy(wakeMs(workers)));
          freeAt = this.endOf('cpu', start, this.noisy((job.workMs(lease) * withIdleTail) / effectiveWorkers(workers)));
          await this.clock.until(freeAt);
          return { ...this.committed(job, lease), transferMs: 0 };
        },
      }),
    );
  }

  gpuDevice({ speed, launchMs, busGBs }) {
    let freeAt = 0;
    const device = this.device({ name: 'GPU', kind: 'gpu', ownMemory: true }, SHADER_COMPILE_MS, (job) => ({
      run: async (lease) => {
        const iterations = (lease.to - lease.from) * job.width;
        const underfilled = Math.max(1, GPU_FILL_ITERATIONS / iterations);
        const computeMs = (job.workMs(lease) * underfilled) / (speed * effectiveWorkers(this.workers));
        const bytes = iterations * job.bytesPerIteration + this.makeResident(job, device, busGBs);
        const travelMs = this.noisy((launchMs * (1 - SERIAL_LAUNCH)) / 2);
        const start = Math.max(freeAt, this.clock.time + travelMs);
        freeAt = this.endOf('gpu', start, this.noisy(launchMs * SERIAL_LAUNCH + bytes / (busGBs * 1e6) + computeMs));
        const end = freeAt + travelMs;
        await this.clock.until(Math.min(end, this.gpuLostAt));
        if (end > this.gpuLostAt) throw new Error('The simulated GPU was lost.');
        return this.committed(job, lease);
      },
    }));
    return device;
  }

  /** Brings the job's read-only device arrays to the GPU, and gives the bytes that moved. */
  makeResident(job, device) {
    let bytes = 0;
    for (const { data } of job.arrays) {
      data.replicaOn(device, () => ({ lost: false, upload() {}, free() {} }));
      bytes += 4 * data.missingCells(data.whole, device);
      data.bringTo(device, data.whole);
    }
    return bytes;
  }

  /** Each worker has `speed` cores' worth. A job takes `jobMs` to get there and back, `serialMs` of it on one thread. */
  cluster({ workers, speed, jobMs, serialMs }) {
    const freeAt = new Array(workers).fill(0);
    let redisFreeAt = 0;
    return this.device({ name: 'the cluster', kind: 'remote', workers }, 0, (job) => ({
      slots: 2 * workers,
      run: async (lease) => {
        redisFreeAt = Math.max(redisFreeAt, this.clock.time) + this.noisy(serialMs);
        const worker = freeAt.indexOf(Math.min(...freeAt));
        const start = Math.max(freeAt[worker], redisFreeAt);
        freeAt[worker] = start + this.noisy(jobMs - serialMs + job.workMs(lease) / speed);
        await this.clock.until(freeAt[worker]);
        return { ...this.committed(job, lease), worker };
      },
    }));
  }
}
