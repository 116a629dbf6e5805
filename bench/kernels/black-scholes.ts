import { kernel, parallelFor } from 'tandem-compute';
import { formatCount, uniform } from '../harness/data.js';
import type { Output, Problem, WithOutput } from './problem.js';

export type OptionInputs = {
  spots: Float32Array;
  strikes: Float32Array;
  years: Float32Array;
  rate: number;
  volatility: number;
};

/** The normal distribution, by Abramowitz and Stegun's formula 26.2.17. */
export function normalBelow(d: number): number {
  const t = 1 / (1 + 0.2316419 * Math.abs(d));
  const series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
  const tail = 0.39894228 * Math.exp(-0.5 * d * d) * series;
  return d > 0 ? 1 - tail : tail;
}

const price = kernel(
  (i: number, { spots, strikes, years, rate, volatility, out }: WithOutput<OptionInputs>) => {
    const spread = volatility * Math.sqrt(years[i]);
    const d = (Math.log(spots[i] / strikes[i]) + (rate + 0.5 * volatility * volatility) * years[i]) / spread;
    out[i] = spots[i] * normalBelow(d) - strikes[i] * Math.exp(-rate * years[i]) * normalBelow(d - spread);
  },
  () => [normalBelow],
);

function loop({ spots, strikes, years, rate, volatility }: OptionInputs, out: Output): void {
  const drift = rate + 0.5 * volatility * volatility;
  for (let i = 0; i < out.length; i++) {
    const spot = spots[i];
    const strike = strikes[i];
    const time = years[i];
    const spread = volatility * Math.sqrt(time);
    const d = (Math.log(spot / strike) + drift * time) / spread;
    out[i] = spot * normalBelow(d) - strike * Math.exp(-rate * time) * normalBelow(d - spread);
  }
}

export function blackScholes(count: number): Problem {
  const [spots, strikes, years] = [uniform(count, 1, 5, 30), uniform(count, 2, 5, 30), uniform(count, 3, 0.25, 10)];
  const inputs = { spots, strikes, years, rate: 0.02, volatility: 0.3 };
  return {
    title: `Black–Scholes, ${formatCount(count)} options`,
    inputs,
    createOutput: () => new Float32Array(count),
    withTandem: (out, options) => parallelFor(0, count, price, { args: { ...inputs, out }, ...options }),
    withLoop: (out) => loop(inputs, out),
    tolerance: { absolute: 1e-3 },
  };
}
