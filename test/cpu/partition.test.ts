import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { nextChunkSize } from '../../src/shared/schedule/partition/chunk-size.js';
import { chunksOf } from '../../src/shared/schedule/partition/chunks.js';
import { divide, hasChunks, nextChunk } from '../../src/shared/schedule/partition/division.js';

const pairs = (chunks) => [...chunks].map(({ from, to }) => [from, to]);

/** The chunks tile the steps, and each starts where a block does. */
function expectTiling(chunks, steps, blockSize) {
  let next = steps.from;
  for (const { from, to } of [...chunks].sort((a, b) => a.from - b.from)) {
    if (from !== next || to <= from || (from - steps.from) % blockSize !== 0) {
      expect.fail(`${JSON.stringify(pairs(chunks))} does not tile ${JSON.stringify(steps)} in blocks of ${blockSize}`);
    }
    next = to;
  }
  expect(next).toBe(steps.to);
}

function* backwards(from, to) {
  for (let end = to; end > from; end -= 3) yield [Math.max(from, end - 3), end];
}

const rules = (partitioner, blockSize, workers) => ({
  partitioner,
  blockSize,
  smallest: blockSize,
  sharers: workers,
  workers,
});

function drain(division, pickWorker, wanted, limit = Infinity) {
  const chunks = [];
  for (let chunk; (chunk = nextChunk(division, pickWorker(), wanted, limit));) chunks.push(chunk);
  expect(hasChunks(division, limit)).toBe(false);
  return chunks;
}

describe('fixed partitioners', () => {
  test('cover every small range once, in whole blocks', () => {
    for (const partitioner of ['range', 'striped', { chunk: 1 }, { chunk: 5 }, backwards]) {
      for (let length = 0; length <= 40; length++) {
        for (const blockSize of [1, 2, 7]) {
          for (const workers of [1, 2, 3, 8]) {
            const steps = { from: -3, to: length - 3 };
            expectTiling([...chunksOf(partitioner, steps, blockSize, workers)], steps, blockSize);
          }
        }
      }
    }
  });

  test('cut where they say', () => {
    const cut = (partitioner) => pairs(chunksOf(partitioner, { from: 0, to: 10 }, 1, 4)).join(' ');
    expect(cut('range')).toBe('0,3 3,6 6,8 8,10');
    expect(cut({ chunk: 4 })).toBe('0,4 4,8 8,10');
    expect(cut(backwards)).toBe('7,10 4,7 1,4 0,1');
  });

  function* forEver() {
    for (;;) yield [0, 1];
  }

  test.each([
    ['a gap', () => [[0, 4]].concat([[5, 10]]), 'leaves out 4'],
    ['a short end', () => [[0, 9]], 'leaves out 9'],
    ['an overlap', () => [[0, 6]].concat([[5, 9]]), 'covers 5 twice'],
    ['a range outside', () => [[0, 11]], 'yielded [0, 11]'],
    ['a fraction', () => [[0, 2.5]], 'yielded [0, 2.5]'],
    ['no pair', () => [3], 'yielded 3'],
    ['no iterable', () => undefined, 'nothing iterable'],
    ['no end', forEver, 'covers 0 twice'],
  ])('a custom one with %s is refused', (_, partitioner, message) => {
    const cut = () => chunksOf(partitioner, { from: 0, to: 10 }, 1, 2);
    expect(cut).toThrow(RangeError);
    expect(cut).toThrow(message);
  });
});

describe('a division', () => {
  test('deals every step once, for every order in which three workers can ask', () => {
    for (let length = 1; length <= 7; length++) {
      for (const wanted of [1, 2]) {
        for (let order = 0; order < 3 ** length; order++) {
          const steps = { from: 5, to: 5 + length };
          let turn = 0;
          const pick = () => Math.floor(order / 3 ** turn++) % 3;
          expectTiling(drain(divide(steps, rules('dynamic', 1, 3)), pick, wanted), steps, 1);
        }
      }
    }
  });

  test('deals every step below a limit, with any partitioner', () => {
    const partitioners = fc.constantFrom('dynamic', 'range', 'striped', { chunk: 3 }, backwards);
    const small = (max) => fc.integer({ min: 1, max });
    const property = fc.property(
      partitioners,
      small(500),
      small(9),
      small(50),
      small(500),
      (how, to, block, wanted, limit) => {
        let turn = 0;
        const chunks = drain(divide({ from: 0, to }, rules(how, block, 4)), () => (turn++ * 7) % 4, wanted, limit);
        const runs = new Uint8Array(to);
        for (const chunk of chunks) for (let step = chunk.from; step < chunk.to; step++) runs[step]++;
        expect(chunks.every(({ from }) => from < limit)).toBe(true);
        expect(runs.every((count, step) => count === 1 || (step >= limit && count === 0))).toBe(true);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test('lets one worker take what another reserved and left', () => {
    const steps = { from: 0, to: 100 };
    const division = divide(steps, rules('dynamic', 1, 2));
    const first = nextChunk(division, 0, 2, Infinity);
    expectTiling([first, ...drain(division, () => 1, 2)], steps, 1);
  });

  test('starts every worker near the front, so that an early break wastes little', () => {
    const division = divide({ from: 0, to: 1e9 }, rules('dynamic', 1, 4));
    for (let worker = 0; worker < 4; worker++) expect(nextChunk(division, worker, 10, Infinity).to).toBeLessThan(1000);
  });

  test.each([1, 96])('is exact up to 2^53 in blocks of %i', (blockSize) => {
    const steps = { from: 3, to: Number.MAX_SAFE_INTEGER };
    let turn = 0;
    const division = divide(steps, rules('dynamic', blockSize, 3));
    expectTiling(
      drain(division, () => turn++ % 3, 2 ** 46),
      steps,
      blockSize,
    );
  });
});

test('chunk sizes settle where a chunk takes a millisecond', () => {
  for (const stepMs of [1e-6, 1e-3, 0.25, 40]) {
    for (const start of [1, 1e8]) {
      let wanted = start;
      for (let chunk = 0; chunk < 12; chunk++) wanted = nextChunkSize(wanted, wanted, wanted * stepMs);
      expect(Math.abs(wanted - Math.max(1, 1 / stepMs))).toBeLessThanOrEqual(1);
    }
  }
});
