import { kernel, parallelFor2D } from 'tandem-compute';
import type { Output, Problem, WithOutput } from './problem.js';

export type MandelbrotInputs = { size: number; limit: number };

const escape = kernel((x: number, y: number, { size, limit, out }: WithOutput<MandelbrotInputs>) => {
  const real = (3 * x) / size - 2;
  const imaginary = (3 * y) / size - 1.5;
  let a = 0;
  let b = 0;
  let steps = 0;
  while (steps < limit && a * a + b * b <= 4) {
    const next = a * a - b * b + real;
    b = 2 * a * b + imaginary;
    a = next;
    steps++;
  }
  out[y * size + x] = steps;
});

function loop({ size, limit }: MandelbrotInputs, out: Output): void {
  for (let y = 0, cell = 0; y < size; y++) {
    const imaginary = (3 * y) / size - 1.5;
    for (let x = 0; x < size; x++, cell++) {
      const real = (3 * x) / size - 2;
      let steps = 0;
      for (let a = 0, b = 0, aa = 0, bb = 0; steps < limit && aa + bb <= 4; steps++) {
        b = 2 * a * b + imaginary;
        a = aa - bb + real;
        aa = a * a;
        bb = b * b;
      }
      out[cell] = steps;
    }
  }
}

export function mandelbrot(size: number): Problem {
  const inputs = { size, limit: 256 };
  return {
    title: `Mandelbrot, ${size} × ${size}`,
    inputs,
    createOutput: () => new Int32Array(size * size),
    withTandem: (out, options) => parallelFor2D(size, size, escape, { args: { ...inputs, out }, ...options }),
    withLoop: (out) => loop(inputs, out),
    // On the set's edge, 32-bit floats and doubles escape at different steps.
    tolerance: { outliers: 0.005 },
  };
}
