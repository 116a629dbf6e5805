import { kernel, parallelFor } from 'tandem-compute';
import { formatCount, uniform } from '../harness/data.js';
import type { Output, Problem, WithOutput } from './problem.js';

/** The state has 16 bits, so that gpu.js, whose numbers are floats, can follow it exactly. */
export type XorshiftInputs = { seeds: Int32Array; rounds: number };

const scramble = kernel((i: number, { seeds, rounds, out }: WithOutput<XorshiftInputs>) => {
  let state = seeds[i];
  for (let round = 0; round < rounds; round++) {
    state ^= (state << 7) & 0xffff;
    state ^= state >> 9;
    state ^= (state << 8) & 0xffff;
  }
  out[i] = state;
});

function loop({ seeds, rounds }: XorshiftInputs, out: Output): void {
  for (let i = 0; i < out.length; i++) {
    let state = seeds[i];
    for (let round = 0; round < rounds; round++) {
      state ^= (state << 7) & 0xffff;
      state ^= state >> 9;
      state ^= (state << 8) & 0xffff;
    }
    out[i] = state;
  }
}

export function xorshift(count: number): Problem {
  const inputs = { seeds: new Int32Array(uniform(count, 1, 1, 0xffff)), rounds: 32 };
  return {
    title: `${inputs.rounds} rounds of xorshift, ${formatCount(count)} integers`,
    inputs,
    createOutput: () => new Int32Array(count),
    withTandem: (out, options) => parallelFor(0, count, scramble, { args: { ...inputs, out }, ...options }),
    withLoop: (out) => loop(inputs, out),
  };
}
