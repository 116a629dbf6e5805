import type { Span } from '../../kernel/arrays.js';
import type { Partitioner } from '../job.js';
import { chunkAt, fixedChunks, type FixedChunks } from './chunks.js';
import { boardWords, claim, deal, hasUnits, MOST_UNITS } from './stealing.js';

/** Steps that several threads share out among themselves. It can be posted: all that changes is in `board`. */
export interface Division {
  readonly steps: Span;
  /** For fixed chunks, the number of the next one. Otherwise the ranges that are stolen. */
  readonly board: BigInt64Array;
  readonly fixed: FixedChunks | undefined;
  /** Steps in the smallest piece that can be stolen. */
  readonly unit: number;
  readonly sharers: number;
}

export interface DivisionRules {
  readonly partitioner: Partitioner;
  readonly blockSize: number;
  /** The fewest steps worth a dynamic chunk: a multiple of `blockSize`. */
  readonly smallest: number;
  /** How many workers are expected to take part. */
  readonly sharers: number;
  /** Workers are numbered below this. */
  readonly workers: number;
}

const sharedWords = (count: number) => new BigInt64Array(new SharedArrayBuffer(8 * count));

export function divide(steps: Span, { partitioner, blockSize, smallest, sharers, workers }: DivisionRules): Division {
  if (partitioner !== 'dynamic') {
    const fixed = fixedChunks(partitioner, steps, blockSize, sharers);
    return { steps, board: sharedWords(1), fixed, unit: blockSize, sharers };
  }
  const length = steps.to - steps.from;
  // A power of two keeps every product and quotient exact, up to 2^53 steps.
  let unit = smallest;
  while (length / unit > MOST_UNITS) unit *= 2;
  const board = sharedWords(boardWords(workers));
  deal(board, Math.ceil(length / unit));
  return { steps, board, fixed: undefined, unit, sharers };
}

const unitsBelow = ({ steps, unit }: Division, limit: number): number => Math.ceil((limit - steps.from) / unit);

/** A worker's next chunk, or undefined if none starts below the step `limit`. A dynamic one has about `wanted` steps. */
export function nextChunk(division: Division, worker: number, wanted: number, limit: number): Span | undefined {
  const { steps, board, fixed, unit, sharers } = division;
  if (fixed) {
    while (hasChunks(division, limit)) {
      const chunk = chunkAt(fixed, steps, Number(Atomics.add(board, 0, 1n)));
      if (chunk && chunk.from < limit) return chunk;
    }
    return undefined;
  }
  const units = claim(board, worker, sharers, Math.ceil(wanted / unit), unitsBelow(division, limit));
  return units && { from: steps.from + units.from * unit, to: Math.min(steps.to, steps.from + units.to * unit) };
}

/** Whether a chunk may be left below the step `limit`. A no is final only while no worker is inside `nextChunk`. */
export function hasChunks(division: Division, limit: number): boolean {
  const { steps, board, fixed } = division;
  if (!fixed) return hasUnits(board, unitsBelow(division, limit));
  const next = chunkAt(fixed, steps, Number(Atomics.load(board, 0)));
  // Listed chunks come in any order.
  return next !== undefined && ('bounds' in fixed ? steps.from : next.from) < limit;
}
