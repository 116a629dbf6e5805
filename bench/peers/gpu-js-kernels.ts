// The ten kernels as gpu.js wants them: one number for each output cell, flat typed arrays, and sizes as constants.
import type { Result } from '../harness/types.js';
import type { SearchInputs } from '../kernels/binary-search.js';
import { normalBelow, type OptionInputs } from '../kernels/black-scholes.js';
import type { HistogramInputs } from '../kernels/histogram.js';
import type { MandelbrotInputs } from '../kernels/mandelbrot.js';
import type { MatrixInputs } from '../kernels/matrix-product.js';
import type { BodyInputs } from '../kernels/n-body.js';
import type { RotateInputs } from '../kernels/rotate.js';
import type { SaxpyInputs } from '../kernels/saxpy.js';
import type { StencilInputs } from '../kernels/stencil.js';
import type { XorshiftInputs } from '../kernels/xorshift.js';

interface Cell {
  thread: { x: number; y: number };
  constants: Record<string, number>;
}

type Numbers = ArrayLike<number>;

export interface GpuJsJob {
  body: (this: Cell, ...inputs: Numbers[]) => number;
  inputs: Numbers[];
  output: number[];
  constants?: Record<string, number>;
  functions?: ((value: number) => number)[];
  loopMaxIterations?: number;
  finish?(result: Result): Result;
}

export const GPU_JS_JOBS: Record<string, (inputs: never) => GpuJsJob> = {
  saxpy: ({ a, x, y }: SaxpyInputs) => ({
    inputs: [x, y],
    output: [x.length],
    constants: { a },
    body: function (xs, ys) {
      return this.constants.a * xs[this.thread.x] + ys[this.thread.x];
    },
  }),

  stencil: ({ image, weights, size }: StencilInputs) => ({
    inputs: [image, weights],
    output: [size, size],
    constants: { stride: size + 4 },
    body: function (cells, factors) {
      let sum = 0;
      for (let dy = 0; dy < 5; dy++) {
        for (let dx = 0; dx < 5; dx++) {
          sum += factors[5 * dy + dx] * cells[(this.thread.y + dy) * this.constants.stride + this.thread.x + dx];
        }
      }
      return sum;
    },
  }),

  'matrix-product': ({ a, b, size }: MatrixInputs) => ({
    inputs: [a, b],
    output: [size, size],
    constants: { size },
    body: function (left, right) {
      let sum = 0;
      for (let k = 0; k < this.constants.size; k++) {
        sum += left[this.thread.y * this.constants.size + k] * right[k * this.constants.size + this.thread.x];
      }
      return sum;
    },
  }),

  xorshift: ({ seeds, rounds }: XorshiftInputs) => ({
    inputs: [seeds],
    output: [seeds.length],
    constants: { rounds },
    body: function (starts) {
      let state = starts[this.thread.x];
      for (let step = 0; step < this.constants.rounds; step++) {
        state = state ^ ((state << 7) & 65535);
        state = state ^ (state >> 9);
        state = state ^ ((state << 8) & 65535);
      }
      return state;
    },
  }),

  'black-scholes': ({ spots, strikes, years, rate, volatility }: OptionInputs) => ({
    inputs: [spots, strikes, years],
    output: [spots.length],
    constants: { rate, volatility, drift: rate + 0.5 * volatility * volatility },
    functions: [normalBelow],
    body: function (allSpots, allStrikes, allYears) {
      const spot = allSpots[this.thread.x];
      const strike = allStrikes[this.thread.x];
      const time = allYears[this.thread.x];
      const spread = this.constants.volatility * Math.sqrt(time);
      const d = (Math.log(spot / strike) + this.constants.drift * time) / spread;
      return spot * normalBelow(d) - strike * Math.exp(-this.constants.rate * time) * normalBelow(d - spread);
    },
  }),

  mandelbrot: ({ size, limit }: MandelbrotInputs) => ({
    inputs: [],
    output: [size, size],
    constants: { step: 3 / size, limit },
    body: function () {
      const real = this.constants.step * this.thread.x - 2;
      const imaginary = this.constants.step * this.thread.y - 1.5;
      let a = 0;
      let b = 0;
      let steps = 0;
      while (steps < this.constants.limit && a * a + b * b <= 4) {
        const next = a * a - b * b + real;
        b = 2 * a * b + imaginary;
        a = next;
        steps++;
      }
      return steps;
    },
  }),

  rotate: ({ image, size, cos, sin }: RotateInputs) => ({
    inputs: [image],
    output: [size, size],
    constants: { size, cos, sin },
    body: function (cells) {
      const middle = this.constants.size / 2;
      const x = this.thread.x - middle;
      const y = this.thread.y - middle;
      const u = middle + this.constants.cos * x - this.constants.sin * y;
      const v = middle + this.constants.sin * x + this.constants.cos * y;
      const column = Math.floor(u);
      const row = Math.floor(v);
      const above = row * this.constants.size + column;
      const below = above + this.constants.size;
      const topLeft = cells[above];
      const bottomLeft = cells[below];
      const top = topLeft + (u - column) * (cells[above + 1] - topLeft);
      const bottom = bottomLeft + (u - column) * (cells[below + 1] - bottomLeft);
      return top + (v - row) * (bottom - top);
    },
  }),

  // It cannot scatter, and its manual warns against a scan for each bin. So it finds the bins, and a loop counts them.
  histogram: ({ values, bins }: HistogramInputs) => ({
    inputs: [values],
    output: [values.length],
    constants: { bins },
    body: function (all) {
      return Math.floor(all[this.thread.x] * this.constants.bins);
    },
    finish(result) {
      const found = result as Float32Array;
      const counts = new Int32Array(bins);
      for (let i = 0; i < found.length; i++) counts[found[i] | 0]++;
      return counts;
    },
  }),

  'n-body': ({ bodies, count, softening }: BodyInputs) => ({
    inputs: [bodies],
    output: [count],
    constants: { count, softening },
    loopMaxIterations: count,
    body: function (all) {
      const x = all[4 * this.thread.x];
      const y = all[4 * this.thread.x + 1];
      const z = all[4 * this.thread.x + 2];
      let sum = 0;
      for (let j = 0; j < this.constants.count; j++) {
        const dx = all[4 * j] - x;
        const dy = all[4 * j + 1] - y;
        const dz = all[4 * j + 2] - z;
        sum += all[4 * j + 3] / Math.sqrt(dx * dx + dy * dy + dz * dz + this.constants.softening);
      }
      return sum;
    },
  }),

  'binary-search': ({ table, keys }: SearchInputs) => ({
    inputs: [table, keys],
    output: [keys.length],
    constants: { length: table.length },
    body: function (sorted, wanted) {
      const key = wanted[this.thread.x];
      let low = 0;
      let high = this.constants.length;
      while (low < high) {
        const middle = Math.floor((low + high) / 2);
        if (sorted[middle] < key) low = middle + 1;
        else high = middle;
      }
      return low;
    },
  }),
};
