import { kernel, parallelFor2D } from 'tandem-compute';
import { uniform } from '../harness/data.js';
import { FLOAT_TOLERANCE, type Output, type Problem, type WithOutput } from './problem.js';

export type MatrixInputs = { a: Float32Array; b: Float32Array; size: number };

const multiply = kernel((x: number, y: number, { a, b, size, out }: WithOutput<MatrixInputs>) => {
  let sum = 0;
  for (let k = 0; k < size; k++) sum += a[y * size + k] * b[k * size + x];
  out[y * size + x] = sum;
});

/** Goes along the rows of both matrices, which is much kinder to the cache than the kernel's order. */
function loop({ a, b, size }: MatrixInputs, out: Output): void {
  const sums = new Float64Array(size);
  for (let y = 0; y < size; y++) {
    sums.fill(0);
    for (let k = 0; k < size; k++) {
      const factor = a[y * size + k];
      for (let x = 0, cell = k * size; x < size; x++, cell++) sums[x] += factor * b[cell];
    }
    out.set(sums, y * size);
  }
}

export function matrixProduct(size: number): Problem {
  const inputs = { a: uniform(size * size, 1), b: uniform(size * size, 2), size };
  return {
    title: `matrix product, ${size} × ${size}`,
    inputs,
    createOutput: () => new Float32Array(size * size),
    withTandem: (out, options) => parallelFor2D(size, size, multiply, { args: { ...inputs, out }, ...options }),
    withLoop: (out) => loop(inputs, out),
    tolerance: FLOAT_TOLERANCE,
  };
}
