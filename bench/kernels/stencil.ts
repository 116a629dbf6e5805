import { kernel, parallelFor2D } from 'tandem-compute';
import { uniform } from '../harness/data.js';
import { FLOAT_TOLERANCE, type Output, type Problem, type WithOutput } from './problem.js';

/** The image has a margin of two cells all round. */
export type StencilInputs = { image: Float32Array; weights: Float32Array; size: number };

const convolve = kernel((x: number, y: number, { image, weights, size, out }: WithOutput<StencilInputs>) => {
  let sum = 0;
  for (let dy = 0; dy < 5; dy++) {
    for (let dx = 0; dx < 5; dx++) sum += weights[5 * dy + dx] * image[(y + dy) * (size + 4) + x + dx];
  }
  out[y * size + x] = sum;
});

/** Slides each row of weights along a row of the image, so that every cell is loaded once for five products. */
function loop({ image, weights, size }: StencilInputs, out: Output): void {
  const sums = new Float64Array(size);
  for (let y = 0; y < size; y++) {
    sums.fill(0);
    for (let dy = 0; dy < 5; dy++) {
      const [w0, w1, w2, w3, w4] = [
        weights[5 * dy],
        weights[5 * dy + 1],
        weights[5 * dy + 2],
        weights[5 * dy + 3],
        weights[5 * dy + 4],
      ];
      const row = (y + dy) * (size + 4);
      let a = image[row];
      let b = image[row + 1];
      let c = image[row + 2];
      let d = image[row + 3];
      for (let x = 0; x < size; x++) {
        const e = image[row + x + 4];
        sums[x] += w0 * a + w1 * b + w2 * c + w3 * d + w4 * e;
        a = b;
        b = c;
        c = d;
        d = e;
      }
    }
    out.set(sums, y * size);
  }
}

export function stencil(size: number): Problem {
  const inputs = { image: uniform((size + 4) ** 2, 1), weights: uniform(25, 2, -1, 1), size };
  return {
    title: `5 × 5 convolution, ${size} × ${size}`,
    inputs,
    createOutput: () => new Float32Array(size * size),
    withTandem: (out, options) => parallelFor2D(size, size, convolve, { args: { ...inputs, out }, ...options }),
    withLoop: (out) => loop(inputs, out),
    tolerance: FLOAT_TOLERANCE,
  };
}
