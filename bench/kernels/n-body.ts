import { kernel, parallelFor } from 'tandem-compute';
import { formatCount, uniform } from '../harness/data.js';
import { FLOAT_TOLERANCE, type Output, type Problem, type WithOutput } from './problem.js';

/** Four numbers a body: where it is, and its mass. */
export type BodyInputs = { bodies: Float32Array; count: number; softening: number };

const potential = kernel((i: number, { bodies, count, softening, out }: WithOutput<BodyInputs>) => {
  let sum = 0;
  for (let j = 0; j < count; j++) {
    const dx = bodies[4 * j] - bodies[4 * i];
    const dy = bodies[4 * j + 1] - bodies[4 * i + 1];
    const dz = bodies[4 * j + 2] - bodies[4 * i + 2];
    sum += bodies[4 * j + 3] / Math.sqrt(dx * dx + dy * dy + dz * dz + softening);
  }
  out[i] = sum;
});

function loop({ bodies, count, softening }: BodyInputs, out: Output): void {
  for (let i = 0; i < count; i++) {
    const x = bodies[4 * i];
    const y = bodies[4 * i + 1];
    const z = bodies[4 * i + 2];
    let sum = 0;
    for (let cell = 0; cell < bodies.length; cell += 4) {
      const dx = bodies[cell] - x;
      const dy = bodies[cell + 1] - y;
      const dz = bodies[cell + 2] - z;
      sum += bodies[cell + 3] / Math.sqrt(dx * dx + dy * dy + dz * dz + softening);
    }
    out[i] = sum;
  }
}

export function nBody(count: number): Problem {
  const inputs = { bodies: uniform(4 * count, 1), count, softening: 0.01 };
  return {
    title: `all-pairs potential, ${formatCount(count)} bodies`,
    inputs,
    createOutput: () => new Float32Array(count),
    withTandem: (out, options) => parallelFor(0, count, potential, { args: { ...inputs, out }, ...options }),
    withLoop: (out) => loop(inputs, out),
    tolerance: FLOAT_TOLERANCE,
  };
}
