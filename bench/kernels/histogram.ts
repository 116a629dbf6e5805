import { kernel, parallelFor } from 'tandem-compute';
import { formatCount, uniform } from '../harness/data.js';
import type { Output, Problem, WithOutput } from './problem.js';

/** The values lie in [0, 1). */
export type HistogramInputs = { values: Float32Array; bins: number };

const tally = kernel((i: number, { values, bins, out }: WithOutput<HistogramInputs>) => {
  out[Math.floor(values[i] * bins)]++;
});

/** Four values a trip, which V8 runs up to four times as fast as one. The count is a multiple of four. */
function loop({ values, bins }: HistogramInputs, out: Output): void {
  out.fill(0);
  for (let i = 0; i < values.length; i += 4) {
    const a = values[i];
    const b = values[i + 1];
    const c = values[i + 2];
    const d = values[i + 3];
    out[(a * bins) | 0]++;
    out[(b * bins) | 0]++;
    out[(c * bins) | 0]++;
    out[(d * bins) | 0]++;
  }
}

export function histogram(count: number): Problem {
  const inputs = { values: uniform(count, 1), bins: 256 };
  return {
    title: `histogram, ${formatCount(count)} floats into ${inputs.bins} bins`,
    inputs,
    createOutput: () => new Int32Array(inputs.bins),
    withTandem: (out, options) =>
      parallelFor(0, count, tally, { args: { ...inputs, out: out.fill(0) }, reduce: { sum: [out] }, ...options }),
    withLoop: (out) => loop(inputs, out),
  };
}
