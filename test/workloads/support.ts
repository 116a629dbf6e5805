import { random } from 'tandem-compute';

/** The share of values in two pictures that are within two levels of each other. */
export function agreement(a, b) {
  return a.filter((value, at) => Math.abs(value - b[at]) <= 2).length / b.length;
}

/** Row `i` lies within `radius` of centre `i % centers.length` on every axis. */
export function blobs(centers, rows, radius) {
  const dimensions = centers[0].length;
  return new Float64Array(rows * dimensions).map((_, cell) => {
    const center = centers[Math.floor(cell / dimensions) % centers.length];
    return center[cell % dimensions] + radius * (random(1, cell) - random(2, cell));
  });
}

export const kindsOf = (task) => new Set(task.report.devices.filter((d) => d.iterations > 0).map((d) => d.kind));
export const pathsOf = (task) => [...new Set(task.report.devices.map((device) => device.path))];
export const PATHS = { cpu: 'simd', gpu: 'wgsl' };
