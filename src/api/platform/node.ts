import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers';
import { threadHost } from '../../cpu/node/host.js';
import { findGpu } from '../../gpu/node/find-gpu.js';
import { createGpuSource } from '../../gpu/source.js';
import type { Platform } from './platform.js';

// Held from the start, so that a test's fake timers cannot stall a job.
const afterTimers = setImmediate;

export const platform: Platform = {
  threadHost,
  gpuSource: (device) => createGpuSource({ findGpu, device }),
  clock: { now: () => performance.now(), nextTurn: (callback) => void afterTimers(callback) },
};
