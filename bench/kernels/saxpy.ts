import { kernel, parallelFor } from 'tandem-compute';
import { formatCount, uniform } from '../harness/data.js';
import { FLOAT_TOLERANCE, type Output, type Problem, type WithOutput } from './problem.js';

export type SaxpyInputs = { a: number; x: Float32Array; y: Float32Array };

export function saxpyAt(i: number, { a, x, y, out }: WithOutput<SaxpyInputs>): void {
  out[i] = a * x[i] + y[i];
}

const saxpyKernel = kernel((i: number, { a, x, y, out }: WithOutput<SaxpyInputs>) => {
  out[i] = a * x[i] + y[i];
});

function loop({ a, x, y }: SaxpyInputs, out: Output): void {
  for (let i = 0; i < out.length; i++) out[i] = a * x[i] + y[i];
}

export function saxpy(count: number, body = saxpyKernel): Problem {
  const inputs = { a: 2.5, x: uniform(count, 1), y: uniform(count, 2) };
  return {
    title: `a·x + y, ${formatCount(count)} floats`,
    inputs,
    createOutput: () => new Float32Array(count),
    withTandem: (out, options) => parallelFor(0, count, body, { args: { ...inputs, out }, ...options }),
    withLoop: (out) => loop(inputs, out),
    tolerance: FLOAT_TOLERANCE,
  };
}
