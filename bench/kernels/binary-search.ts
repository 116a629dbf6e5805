import { kernel, parallelFor } from 'tandem-compute';
import { formatCount, uniform } from '../harness/data.js';
import type { Output, Problem, WithOutput } from './problem.js';

export type SearchInputs = { table: Float32Array; keys: Float32Array };

const lowerBound = kernel((i: number, { table, keys, out }: WithOutput<SearchInputs>) => {
  let low = 0;
  let high = table.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (table[middle] < keys[i]) low = middle + 1;
    else high = middle;
  }
  out[i] = low;
});

function loop({ table, keys }: SearchInputs, out: Output): void {
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    let low = 0;
    for (let high = table.length; low < high;) {
      const middle = (low + high) >> 1;
      if (table[middle] < key) low = middle + 1;
      else high = middle;
    }
    out[i] = low;
  }
}

export function binarySearch(count: number): Problem {
  const inputs = { table: uniform(count / 8, 1).sort(), keys: uniform(count, 2) };
  return {
    title: `binary search, ${formatCount(count)} keys in ${formatCount(count / 8)}`,
    inputs,
    createOutput: () => new Int32Array(count),
    withTandem: (out, options) => parallelFor(0, count, lowerBound, { args: { ...inputs, out }, ...options }),
    withLoop: (out) => loop(inputs, out),
  };
}
