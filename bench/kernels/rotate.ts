import { kernel, parallelFor2D } from 'tandem-compute';
import { uniform } from '../harness/data.js';
import type { Output, Problem, WithOutput } from './problem.js';

/** The picture is turned about its middle and enlarged, so that every sample falls inside it. */
export type RotateInputs = { image: Float32Array; size: number; cos: number; sin: number };

const resample = kernel((x: number, y: number, { image, size, cos, sin, out }: WithOutput<RotateInputs>) => {
  const middle = size / 2;
  const u = middle + cos * (x - middle) - sin * (y - middle);
  const v = middle + sin * (x - middle) + cos * (y - middle);
  const column = Math.floor(u);
  const row = Math.floor(v);
  const cell = row * size + column;
  const top = image[cell] + (u - column) * (image[cell + 1] - image[cell]);
  const bottom = image[cell + size] + (u - column) * (image[cell + size + 1] - image[cell + size]);
  out[y * size + x] = top + (v - row) * (bottom - top);
});

function loop({ image, size, cos, sin }: RotateInputs, out: Output): void {
  const middle = size / 2;
  for (let y = 0, at = 0; y < size; y++) {
    let u = middle - cos * middle - sin * (y - middle);
    let v = middle - sin * middle + cos * (y - middle);
    for (let x = 0; x < size; x++, at++, u += cos, v += sin) {
      const column = u | 0;
      const row = v | 0;
      const cell = row * size + column;
      const topLeft = image[cell];
      const bottomLeft = image[cell + size];
      const top = topLeft + (u - column) * (image[cell + 1] - topLeft);
      const bottom = bottomLeft + (u - column) * (image[cell + size + 1] - bottomLeft);
      out[at] = top + (v - row) * (bottom - top);
    }
  }
}

export function rotate(size: number): Problem {
  const inputs = { image: uniform(size * size, 1), size, cos: 0.6 * Math.cos(0.5), sin: 0.6 * Math.sin(0.5) };
  return {
    title: `bilinear rotation, ${size} × ${size}`,
    inputs,
    createOutput: () => new Float32Array(size * size),
    withTandem: (out, options) => parallelFor2D(size, size, resample, { args: { ...inputs, out }, ...options }),
    withLoop: (out) => loop(inputs, out),
    tolerance: { absolute: 1e-3 },
  };
}
