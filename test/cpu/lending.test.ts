import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { allocateHost } from '../../src/cpu/memory/heap.js';
import { lend } from '../../src/cpu/memory/loan.js';
import { ResidentArray } from '../../src/shared/schedule/resident-array.js';

/** Lends as a worker would see it: `end` hands back what the views hold. */
function borrow(arrays, shared) {
  const loan = lend(arrays, shared);
  const views = structuredClone(loan.views);
  const end = () => {
    loan.absorb(views);
    loan.release();
  };
  return { views, end };
}

describe.each([
  ['with shared memory', true],
  ['without shared memory', false],
])('lending %s', (_, shared) => {
  test('views of one buffer keep their types and their overlap', () => {
    const buffer = new ArrayBuffer(64);
    const arrays = [new Uint8Array(buffer, 3, 40), new BigInt64Array(buffer, 8, 2), new DataView(buffer, 9, 4)];
    const { views, end } = borrow(arrays, shared);
    expect(views.map(({ constructor }) => constructor)).toEqual([Uint8Array, BigInt64Array, DataView]);
    views[1][0] = 0x0201n;
    expect([views[0][5], views[0][6], views[2].getUint8(0)]).toEqual([1, 2, 2]);
    end();
    expect(arrays[1][0]).toBe(0x0201n);
  });

  test('the buffer behind a whole array is as long as the original', () => {
    const pixels = new Uint8Array(12);
    const { views, end } = borrow([pixels], shared);
    expect(new Uint32Array(views[0].buffer).fill(0x01010101)).toHaveLength(3);
    end();
    expect([...pixels]).toEqual(Array(12).fill(1));
  });

  test('an empty array is no trouble', () => {
    const { views, end } = borrow([new Float32Array(0), new Float32Array(4).subarray(4)], shared);
    expect(views.map(({ length }) => length)).toEqual([0, 0]);
    end();
  });

  test('a small part of a huge buffer costs little', () => {
    const part = new Uint8Array(2 ** 30).subarray(2 ** 29, 2 ** 29 + 16);
    const before = process.memoryUsage.rss();
    const { views, end } = borrow([part], shared);
    views[0].fill(9);
    end();
    expect([...part]).toEqual(Array(16).fill(9));
    expect(process.memoryUsage.rss() - before).toBeLessThan(2 ** 26);
  });

  test('a detached buffer is an error that says so, before or during the loan', () => {
    const array = new Int32Array(100);
    const { end } = borrow([array], shared);
    structuredClone(array.buffer, { transfer: [array.buffer] });
    expect(end).toThrow(/buffer was transferred/);
    expect(() => lend([array], shared)).toThrow(/buffer was transferred/);
  });

  test('a buffer may grow between loans, but not shrink during one', () => {
    const buffer = new ArrayBuffer(8, { maxByteLength: 4096 });
    const early = borrow([new Uint8Array(buffer)], shared);
    buffer.resize(4096);
    const late = borrow([new Uint8Array(buffer)], shared);
    early.views[0][0] = 1;
    late.views[0][4095] = 2;
    early.end();
    late.end();
    expect([new Uint8Array(buffer)[0], new Uint8Array(buffer)[4095]]).toEqual([1, 2]);
    const { end } = borrow([new Uint8Array(buffer)], shared);
    buffer.resize(16);
    expect(end).toThrow(/shrank/);
  });

  test('a device array is copied, so the heap stays out of sight', () => {
    const resident = new ResidentArray('Int32Array', 3, allocateHost);
    resident.host.set([1, 2, 3]);
    const { views, end } = borrow([resident], shared);
    expect(views[0].buffer.byteLength).toBeLessThan(1024);
    views[0][1] *= 10;
    end();
    expect([...resident.host]).toEqual([1, 20, 3]);
  });

  test('whatever the order of loans and direct writes, each writer keeps its cells', () => {
    const WRITERS = 4;
    const lengths = fc.constantFrom(8, 1000, 40_000);
    const moves = fc.array(fc.tuple(fc.nat(WRITERS - 1), fc.nat(), fc.integer({ min: 1, max: 65535 })), {
      minLength: 30,
    });
    const property = fc.property(lengths, moves, (length, list) => {
      const array = new Uint16Array(length).fill(0x0101);
      const expected = array.slice();
      const loans = new Map();
      for (const [writer, place, value] of list) {
        const cell = (place % (length / WRITERS)) * WRITERS + writer;
        if (!loans.has(writer) && value % 2 === 0) loans.set(writer, borrow([array], shared));
        const target = loans.get(writer)?.views[0] ?? array;
        expect(target[cell]).toBe(expected[cell]);
        target[cell] = expected[cell] = value;
        if (value % 3 > 0) continue;
        loans.get(writer)?.end();
        loans.delete(writer);
      }
      for (const loan of loans.values()) loan.end();
      expect(array.findIndex((value, cell) => value !== expected[cell])).toBe(-1);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

test('shared memory is passed as it is', () => {
  const array = new Int32Array(new SharedArrayBuffer(16));
  expect(lend([array]).views[0]).toBe(array);
});

test('live loans of one buffer share a mirror, which the next loan reuses', () => {
  const array = new Float64Array(5000);
  const [first, second] = [lend([array]), lend([array.subarray(10)])];
  expect(second.views[0].buffer).toBe(first.views[0].buffer);
  first.views[0].fill(1);
  first.release();
  second.release();
  const next = lend([new Float64Array(5000)]);
  expect(next.views[0].buffer).toBe(first.views[0].buffer);
  expect(next.views[0].every((cell) => cell === 0)).toBe(true);
});
