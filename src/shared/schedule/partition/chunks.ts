import type { Span } from '../../kernel/arrays.js';
import type { Partitioner } from '../job.js';

export type FixedPartitioner = Exclude<Partitioner, 'dynamic'>;

/** Chunks that are known before anything runs, as plain data: all of one size, or `from, to` pairs in a list. */
export type FixedChunks = { readonly size: number } | { readonly bounds: Float64Array };

/** Enough stripes to even out a cost that drifts along the range, each still long enough to fill vectors. */
const STRIPES_PER_WORKER = 32;

const roundUp = (steps: number, blockSize: number): number => Math.ceil(steps / blockSize) * blockSize;

function equalRanges(steps: Span, blockSize: number, workers: number): number[] {
  const blocks = Math.ceil((steps.to - steps.from) / blockSize);
  const parts = Math.min(workers, blocks);
  const longer = blocks % parts;
  const shortest = (blocks - longer) / parts;
  const start = (part: number) =>
    Math.min(steps.to, steps.from + (part * shortest + Math.min(part, longer)) * blockSize);
  return Array.from({ length: parts }, (_, part) => [start(part), start(part + 1)]).flat();
}

function refuse(steps: Span, problem: string): never {
  throw new RangeError(
    `A partitioner must yield [from, to] pairs that cover ${steps.from} to ${steps.to} exactly once, but ${problem}.`,
  );
}

function readRanges(ranges: Iterable<readonly [number, number]>, steps: Span): Span[] {
  if (typeof ranges?.[Symbol.iterator] !== 'function') refuse(steps, 'it returned nothing iterable');
  const spans: Span[] = [];
  let covered = 0;
  for (const range of ranges) {
    const [from, to] = Array.isArray(range) ? range : [NaN, NaN];
    if (!Number.isInteger(from) || !Number.isInteger(to) || from > to || from < steps.from || to > steps.to) {
      refuse(steps, `it yielded ${Array.isArray(range) ? `[${range.join(', ')}]` : String(range)}`);
    }
    if (from < to) spans.push({ from, to });
    // Some step is now covered twice, and the generator may never end.
    if ((covered += to - from) > steps.to - steps.from) break;
  }
  return spans;
}

function assertCover(spans: readonly Span[], steps: Span): void {
  let next = steps.from;
  for (const { from, to } of [...spans].sort((a, b) => a.from - b.from)) {
    if (from < next) refuse(steps, `it covers ${from} twice`);
    if (from > next) break;
    next = to;
  }
  if (next < steps.to) refuse(steps, `it leaves out ${next}`);
}

function customRanges(ranges: Iterable<readonly [number, number]>, steps: Span, blockSize: number): number[] {
  const spans = readRanges(ranges, steps);
  assertCover(spans, steps);
  const snap = (step: number) => Math.min(steps.to, steps.from + roundUp(step - steps.from, blockSize));
  return spans.flatMap(({ from, to }) => (snap(from) < snap(to) ? [snap(from), snap(to)] : []));
}

/** `steps` starts at the start of a block. Throws a RangeError if a custom partitioner does not cover it exactly. */
export function fixedChunks(
  partitioner: FixedPartitioner,
  steps: Span,
  blockSize: number,
  workers: number,
): FixedChunks {
  if (partitioner === 'range') return { bounds: Float64Array.from(equalRanges(steps, blockSize, workers)) };
  if (partitioner === 'striped') {
    return { size: roundUp(Math.max(1, (steps.to - steps.from) / (workers * STRIPES_PER_WORKER)), blockSize) };
  }
  if (typeof partitioner === 'object') return { size: roundUp(partitioner.chunk, blockSize) };
  return { bounds: Float64Array.from(customRanges(partitioner(steps.from, steps.to, workers), steps, blockSize)) };
}

/** Undefined past the last chunk. */
export function chunkAt(chunks: FixedChunks, steps: Span, index: number): Span | undefined {
  if ('bounds' in chunks) {
    const { bounds } = chunks;
    return 2 * index < bounds.length ? { from: bounds[2 * index], to: bounds[2 * index + 1] } : undefined;
  }
  const from = steps.from + index * chunks.size;
  return from < steps.to ? { from, to: Math.min(steps.to, from + chunks.size) } : undefined;
}

/** The chunks of a partitioner other than 'dynamic', in whole blocks. A custom one is checked before the first. */
export function chunksOf(
  partitioner: FixedPartitioner,
  steps: Span,
  blockSize: number,
  workers: number,
): Iterable<Span> {
  const chunks = fixedChunks(partitioner, steps, blockSize, workers);
  return (function* () {
    for (let index = 0, chunk; (chunk = chunkAt(chunks, steps, index)); index++) yield chunk;
  })();
}
