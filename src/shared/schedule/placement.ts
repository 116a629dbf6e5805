import type { Device } from './device.js';

/** A way to run a job. */
export interface Placement {
  /** Its past is remembered under this name. */
  readonly id: string;
  readonly devices: readonly Device[];
  /** The most CPU workers. */
  readonly degree: number;
  /** For the report, as in "ran on …". */
  readonly words: string;
}

export function onCallingThread(device: Device): Placement {
  return { id: 'calling thread', devices: [device], degree: 1, words: 'the calling thread' };
}

export function onWorkers(device: Device, degree: number): Placement {
  const words = degree === 1 ? '1 worker' : `${degree} workers`;
  return { id: words, devices: [device], degree, words };
}

export function onGpu(device: Device): Placement {
  return { id: 'gpu', devices: [device], degree: 1, words: 'the GPU' };
}

/** The other devices come first, so that each gets a lease before the CPU can take the last of a short job. */
export function together(cpu: Placement, others: readonly Device[]): Placement {
  const names = others.map(({ kind, name }) => (kind === 'gpu' ? 'the GPU' : name));
  const words = `${cpu.words} and ${names.join(' and ')}`;
  return { id: words, devices: [...others, ...cpu.devices], degree: cpu.degree, words };
}

/** All the workers, then half of them, and so on down to two. */
export function workerLadder(device: Device, degree: number): Placement[] {
  const ladder = [onWorkers(device, degree)];
  for (let count = Math.ceil(degree / 2); count >= 2; count = Math.ceil(count / 2)) {
    ladder.push(onWorkers(device, count));
  }
  return ladder;
}
