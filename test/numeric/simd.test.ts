import { closure, kernel, KernelCompileError, parallel } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { testOracle } from './oracle.js';
import { expectSame, integers, sortedBy, SPECIAL_FLOATS, testSemantics } from './semantics.js';

const options = { backend: 'cpu', precision: 'f32' };

testOracle(options, 'simd');
testSemantics(options, ['simd']);

test('elements that span several windows stay in order', async () => {
  const length = 2 ** 23 + 5;
  const kept = parallel.range(0, length, options).filter((x) => x % 1000 === 0);
  expectSame(
    await kept.toTypedArray(Int32Array),
    Array.from({ length: Math.ceil(length / 1000) }, (_, i) => 1000 * i),
  );
  expect(await kept.reduce((_, b) => b)).toBe(8_388_000);
  expect(await kept.maxBy((x) => x % 5_000_001)).toBe(5_000_000);
  expect(await parallel.range(0, length, options).sum()).toBe((length * (length - 1)) / 2);
});

test('progress rises to the length of the source', async () => {
  const calls = [];
  await parallel
    .range(0, 5e6, { ...options, onProgress: (done, total) => calls.push([done, total]) })
    .filter((x) => x % 2 === 0)
    .sum();
  expect(calls.at(-1)).toEqual([5e6, 5e6]);
  expect(calls.every(([done], at) => at === 0 || done > calls[at - 1][0])).toBe(true);
});

describe('at the default precision', () => {
  test('kernels are compiled, and plain functions are not', async () => {
    const thirds = parallel.range(1, 2).map(kernel((x) => x / 3));
    expect(await thirds.toArray()).toEqual([Math.fround(1 / 3)]);
    expect(await thirds.map((x) => x / 7).toArray()).toEqual([Math.fround(1 / 3) / 7]);
    expect(
      await parallel([0.1, 0.7])
        .filter(kernel((x) => x < 0.5))
        .toArray(),
    ).toEqual([0.1]);
  });

  test('a kernel that does not compile is an error', async () => {
    await expect(
      parallel
        .range(0, 2)
        .map(kernel((x) => String(x).length))
        .sum(),
    ).rejects.toThrow(KernelCompileError);
  });

  describe.each([4096, 2 ** 17 + 1])('the radix sort of %i elements', (length) => {
    const floats = Float32Array.from(integers(length, 2e6), (x) =>
      x % 50 === 0 ? SPECIAL_FLOATS[x % 13] : x / 7 - 1e5,
    );
    const doubles = Float64Array.from(integers(length, 2e6), (x) =>
      x % 3 === 0 ? 1.7e12 + x : (x >> 4) + (x % 16) * 1e-9,
    );
    const scale = -1 / 3;
    const CASES = [
      ['floats', floats, (x) => x],
      ['integers', integers(length, 2 ** 32), (x) => x],
      ['unsigned integers', Uint32Array.from(integers(length, 2 ** 32)), (x) => x],
      ['doubles that differ beyond 32 bits', doubles, (x) => x],
      ['a key with ties', floats, (x) => Math.round(x / 1000)],
      [
        'a key in doubles',
        floats,
        closure(
          (x) => 1e7 + x * scale,
          () => [scale],
        ),
      ],
    ];

    test.each(CASES)('orders %s as a stable sort does', async (_, data, key) => {
      const ascending = parallel(data, { force: true }).sortBy(key);
      expect(ascending.explain()).toContain('radix sort');
      expectSame(await ascending.toTypedArray(data.constructor), sortedBy(data, key));
      expectSame(await parallel(data).sortByDescending(key).toArray(), sortedBy(data, key, -1));
    });

    test('breaks ties by later keys', async () => {
      const data = integers(length, 1e6);
      const sorted = parallel(data)
        .sortBy((x) => x % 5000)
        .thenByDescending((x) => x >> 16);
      expectSame(
        await sorted.toArray(),
        sortedBy(
          sortedBy(data, (x) => x >> 16, -1),
          (x) => x % 5000,
        ),
      );
    });
  });

  test('keys that are not numbers get the general sort', async () => {
    const data = integers(5000, 1e4);
    expectSame(
      await parallel(data)
        .sortBy((x) => String(x))
        .toArray(),
      sortedBy(data, String),
    );
  });
});
