import type { CodeCosts, CostBook, SizeHistory, Trial } from './costs.js';
import type { Device } from './device.js';
import type { Job } from './job.js';
import type { Placement } from './placement.js';
import { bytesToMove } from './residency.js';

/** What a placement is expected to cost. */
export interface Forecast {
  readonly placement: Placement;
  /** With threads started, code compiled and device arrays in place. */
  readonly ms: number;
  /** What it takes to get there. */
  readonly setupMs: number;
  readonly bytesToMove: number;
  readonly trial: Trial | undefined;
}

export interface Evidence {
  readonly job: Job;
  readonly units: number;
  readonly code: CodeCosts;
  readonly history: SizeHistory;
  readonly costs: CostBook;
  /** One thread's time for a unit. */
  readonly serialMsPerUnit: number;
}

/* What has not been tried is forecast hopefully, so that it gets a try wherever it could win. */
const HOPE = 0.8;
const HOPED_LAUNCH_MS = { cpu: 0.04, gpu: 0.05, remote: 3 };
const HOPED_LENDING_MS_PER_BYTE = 2e-7;
const HOPED_MS_PER_CELL = 2e-4;
const HOPED_GPU_CORES = 4096;
/** A rate from less time than this many launches says more about the launch than about the device. */
const TRUSTED_LAUNCHES = 4;

const THREAD_START_MS = 30;
const COMPILE_MS = { cpu: 0.5, gpu: 40, remote: 40 };

function launchMs(device: Device, costs: CostBook): number {
  const seen = costs.ofDevice(device).launchMs;
  // The shortest round trip seen bounds the launch from above, and is close to it only if its lease was small.
  return device.kind === 'cpu' || seen === Infinity ? HOPED_LAUNCH_MS[device.kind] : Math.min(seen, 10) * HOPE;
}

/** Whether the device has run this code for long enough to know its rate. */
export function isMeasured(device: Device, { code, costs }: Evidence): boolean {
  return code.meterOf(device).ms > TRUSTED_LAUNCHES * Math.min(costs.ofDevice(device).launchMs, 5);
}

function unitsPerMs(device: Device, degree: number, evidence: Evidence): number {
  const serial = 1 / evidence.serialMsPerUnit;
  if (device.kind === 'cpu') return serial * Math.min(degree, device.workers);
  if (isMeasured(device, evidence)) return (evidence.code.meterOf(device).rate * device.workers) / HOPE;
  return serial * (device.kind === 'gpu' ? HOPED_GPU_CORES : device.workers);
}

/** JavaScript on workers runs on copies of its list and `args`, and of whole arrays, which are then compared. */
export function lendingMs(job: Job): number {
  if (job.kind === 'kernel') return 0;
  let bytes = 0;
  for (const { data, reduce } of job.arrays) {
    if (!reduce && ArrayBuffer.isView(data) && data.buffer instanceof ArrayBuffer) bytes += data.byteLength;
  }
  return bytes * HOPED_LENDING_MS_PER_BYTE + job.parcel.weight * HOPED_MS_PER_CELL;
}

/** The least that it costs to take a job to the workers, however little of it is left. */
export function movingMs(job: Job, workers: Device, costs: CostBook): number {
  return lendingMs(job) + (costs.ofDevice(workers).everOpened ? 0 : THREAD_START_MS);
}

function modelledMs({ devices, degree }: Placement, evidence: Evidence): number {
  let rate = 0;
  let launch = 0;
  for (const device of devices) {
    rate += unitsPerMs(device, degree, evidence);
    launch = Math.max(launch, launchMs(device, evidence.costs));
  }
  return launch + lendingMs(evidence.job) + evidence.units / rate;
}

export function forecast(placement: Placement, evidence: Evidence): Forecast {
  const { job, costs, history, units } = evidence;
  const trial = history.trials.get(placement.id);
  let setupMs = 0;
  let bytes = 0;
  // Devices that share a job set up while the others work, and move only their part.
  for (const device of placement.devices.length === 1 ? placement.devices : placement.devices.slice(-1)) {
    const { everOpened, msPerByte } = costs.ofDevice(device);
    bytes += bytesToMove(job, device);
    setupMs += bytes * msPerByte;
    if (placement.id === 'calling thread' || device.isWarm(job)) continue;
    setupMs += device.kind === 'cpu' && !everOpened ? THREAD_START_MS : COMPILE_MS[device.kind];
  }
  const ms = trial ? trial.msPerUnit * units : modelledMs(placement, evidence);
  return { placement, ms, setupMs, bytesToMove: bytes, trial };
}
