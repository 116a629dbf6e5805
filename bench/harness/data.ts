import { random } from 'tandem-compute';

/** The same floats on every run, spread evenly between two bounds. */
export function uniform(length: number, seed: number, low = 0, high = 1): Float32Array<ArrayBuffer> {
  const values = new Float32Array(length);
  for (let at = 0; at < length; at++) values[at] = low + (high - low) * random(seed, at);
  return values;
}

/** A count as it reads best: 2^20, 10^6 or 1,500. */
export function formatCount(count: number): string {
  if (count >= 1e4 && Number.isInteger(Math.log10(count))) return `10^${Math.log10(count)}`;
  if (count >= 1e4 && Number.isInteger(Math.log2(count))) return `2^${Math.log2(count)}`;
  return count.toLocaleString('en-US');
}
