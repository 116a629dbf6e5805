// Black–Scholes prices for a book of options. The inputs are plain objects, which a kernel can read.
import { type Backend, kernel, parallelFor } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

/** The standard normal distribution, by the polynomial of Abramowitz and Stegun. */
function normal(x: number): number {
  const t = 1 / (1 + 0.2316419 * Math.abs(x));
  let polynomial = 0;
  for (const c of [1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.31938153]) polynomial = (polynomial + c) * t;
  const tail = (Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI)) * polynomial;
  return x < 0 ? tail : 1 - tail;
}

export const market = { spot: 100, rate: 0.05, volatility: 0.2 };
export const book = Array.from({ length: 2000 }, (_, i) => ({
  kind: i % 2 ? 'put' : 'call',
  strike: 80 + ((i >> 1) % 41),
  years: (1 + (i % 7)) / 4,
}));
export const prices = new Float32Array(book.length);

const price = kernel(
  (i: number) => {
    const { spot, rate, volatility } = market;
    const { kind, strike, years } = book[i];
    if (years <= 0) throw new RangeError('An option has expired.');
    const spread = volatility * Math.sqrt(years);
    const d = (Math.log(spot / strike) + rate * years) / spread + spread / 2;
    const sign = kind === 'call' ? 1 : -1;
    prices[i] = sign * (spot * normal(sign * d) - strike * Math.exp(-rate * years) * normal(sign * (d - spread)));
  },
  () => [market, book, prices, normal],
);

const task = parallelFor(0, book.length, price, { backend });
await task;

console.log(`The book is worth ${prices.reduce((sum, value) => sum + value).toFixed(0)}`);
console.log(task.report.reason);
