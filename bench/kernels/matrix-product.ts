import { kernel, parallelFor2D } from 'tandem-compute';
import { uniform } from '../harness/data.js';
import { FLOAT_TOLERANCE, type Output, type Problem, type WithOutput } from './problem.js';

export type MatrixInputs = { a: Float32Array; b: Float32Array; size: number };

const multiply = kernel((x: number, y: number, { a, b, size, out }: WithOutput<MatrixInputs>) => {
  let sum = 0;
  for (let k = 0; k < size; k++) sum += a[y * size + k] * b[k * size + x];
  out[y * size + x] = sum;
});

/** Goes along four widened rows of `b` at once, which suits the cache and V8. The size is a multiple of four. */
function loop({ a, b, size }: MatrixInputs, out: Output): void {
  const wide = new Float64Array(b);
  const sums = new Float64Array(size);
  for (let y = 0; y < size; y++) {
    sums.fill(0);
    for (let k = 0; k < size; k += 4) {
      const a0 = a[y * size + k];
      const a1 = a[y * size + k + 1];
      const a2 = a[y * size + k + 2];
      const a3 = a[y * size + k + 3];
      for (let x = 0, cell = k * size; x < size; x++, cell++) {
        sums[x] += a0 * wide[cell] + a1 * wide[cell + size] + a2 * wide[cell + 2 * size] + a3 * wide[cell + 3 * size];
      }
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
