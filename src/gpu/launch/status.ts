import type { KernelFault } from '../../shared/kernel/launch.js';

/*
 * The first words of a dispatch's results say how it ended. They start as zeros, and `atomicMax` is the only writer.
 * An iteration is named by its *rank*: `MOST_ITERATIONS` less its place in the dispatch, so the lowest one wins.
 *
 * WGSL has no wider atomics, so a fault is spread over words that each hold the rank and four bits of the site and
 * detail. Every word is won by the same iteration, whatever the timing.
 */
export const STATUS = { exhausted: 0, stopped: 1, broke: 2, fault: 3 } as const;
export const FAULT_DIGIT_BITS = 4;
export const DETAIL_DIGITS = 8;
export const FAULT_DIGITS = DETAIL_DIGITS + 5;
export const STATUS_WORDS = STATUS.fault + FAULT_DIGITS;
export const MOST_ITERATIONS = 2 ** (32 - FAULT_DIGIT_BITS) - 1;

/** Trips that one iteration may make round loops with no known bound: about a second on a GPU's slow threads. */
export const TRIP_BUDGET = 2 ** 22;

export interface Status {
  readonly exhausted: boolean;
  readonly stopped: boolean;
  readonly breakAt: number | undefined;
  readonly fault: KernelFault | undefined;
}

export function readStatus(words: Uint32Array, firstIteration: number): Status {
  const iterationOf = (rank: number) => firstIteration + MOST_ITERATIONS - rank;
  const digits = (from: number, to: number) =>
    words
      .subarray(STATUS.fault + from, STATUS.fault + to)
      .reduceRight((value, word) => (value << FAULT_DIGIT_BITS) | (word % 2 ** FAULT_DIGIT_BITS), 0);
  const faultRank = words[STATUS.fault] >>> FAULT_DIGIT_BITS;
  return {
    exhausted: words[STATUS.exhausted] !== 0,
    stopped: words[STATUS.stopped] !== 0,
    breakAt: words[STATUS.broke] === 0 ? undefined : iterationOf(words[STATUS.broke]),
    fault:
      faultRank === 0
        ? undefined
        : {
            iteration: iterationOf(faultRank),
            detail: digits(0, DETAIL_DIGITS),
            site: digits(DETAIL_DIGITS, FAULT_DIGITS),
          },
  };
}
