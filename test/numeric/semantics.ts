import { createRuntime, deviceArray, kernel, parallel } from 'tandem-compute';
import { afterAll, describe, expect, test } from 'vitest';
import { seededRandom } from '../support/random.js';

/** Seeded integers from 0 up to `limit`. */
export function integers(length, limit) {
  const random = seededRandom(length);
  return Int32Array.from({ length }, () => random() * limit);
}

/** A stable sort as queries define it: NaN is last in either direction. */
export function sortedBy(values, key, direction = 1) {
  const order = (a, b) => (a < b ? -direction : a > b ? direction : Number(a !== a) - Number(b !== b));
  return [...values].sort((a, b) => order(key(a), key(b)));
}

/** Quicker than `toEqual` on long arrays. It tells −0 from 0. */
export function expectSame(actual, expected) {
  expect(actual.length).toBe(expected.length);
  const at = expected.findIndex((value, i) => !Object.is(value, actual[i]));
  expect(at, `${actual[at]} should be ${expected[at]}`).toBe(-1);
}

export const SPECIAL_FLOATS = [0, -0, NaN, Infinity, -Infinity, 1e-40, -1e-40, 1.5, -1.5, 0, -0, 3e38, -3e38];

const running = (values, fn) => values.reduce((all, x, i) => (all.push(i ? fn(all[i - 1], x) : x), all), []);
const add = (a, b) => a + b;
/** Composes maps `x → m * x + c` modulo 251, packed as `m * 256 + c`. It is associative, and does not commute. */
const compose = (f, g) => (((f >> 8) * (g >> 8)) % 251) * 256 + (((f & 255) * (g >> 8) + (g & 255)) % 251);
const maps = (length) => integers(length, 250 * 251).map((x) => (1 + (x % 250)) * 256 + Math.floor(x / 250));

function grouped(values, key, fn) {
  const states = new Map();
  for (const x of values) states.set(key(x), states.has(key(x)) ? fn(states.get(key(x)), x) : x);
  return [...states].map(([key, value]) => ({ key, value }));
}

/** What holds of compiled queries on every backend. `paths` are those that the kernels may take. */
export function testSemantics(given, paths) {
  const runtime = createRuntime();
  afterAll(() => runtime.close());
  const options = { ...given, runtime };
  const query = (source) => parallel(source, options);
  const range = (from, to) => parallel.range(from, to, options);

  /** The result of a task, of which no step was left to JavaScript. */
  async function compiled(task) {
    const result = await task;
    expect(task.report.reason).not.toMatch(/as JavaScript|Part of it/);
    if (task.report.devices.length > 0) expect(task.report.devices.some(({ path }) => paths.includes(path))).toBe(true);
    return result;
  }
  const faultOf = async (task) =>
    (
      await task.then(
        () => ({ errors: [] }),
        (error) => error,
      )
    ).errors[0];

  describe.each([0, 1, 3, 17, 257, 1024, 1025, 70_001])('over %i elements', (length) => {
    const data = integers(length, 1000);
    const list = [...data];

    test('filter, map, zip, drop and reverse agree with arrays', async () => {
      const piped = query(data)
        .filter((x) => x % 3 !== 0)
        .map((x, i) => x - i)
        .drop(1)
        .reverse()
        .zip(data, (a, b) => a + 2 * b);
      const expected = list
        .filter((x) => x % 3 !== 0)
        .map((x, i) => x - i)
        .slice(1)
        .reverse()
        .map((a, i) => a + 2 * list[i]);
      expectSame(await compiled(piped.toArray()), expected);
    });

    test('sorts are stable', async () => {
      const sorted = query(data)
        .sortByDescending((x) => x % 7)
        .thenBy((x) => (x >> 7) - 3);
      expectSame(
        await compiled(sorted.toArray()),
        sortedBy(
          sortedBy(list, (x) => (x >> 7) - 3),
          (x) => x % 7,
          -1,
        ),
      );
    });

    test('scan, reduce and aggregateBy combine in order', async () => {
      const functions = maps(length);
      const expected = running([...functions], compose);
      expectSame(await compiled(query(functions).scan(compose).toArray()), expected);
      if (length > 0) expect(await compiled(query(functions).reduce(compose))).toBe(expected.at(-1));
      const groups = query(functions).aggregateBy((x) => (x % 11) - 5, {
        seed: () => 256,
        accumulate: compose,
        combine: compose,
      });
      expect(await compiled(groups.toArray())).toEqual(grouped(functions, (x) => (x % 11) - 5, compose));
    });
  });

  test('floats sort with NaN last, and −0 tied with 0', async () => {
    const floats = Float32Array.from(integers(3000, SPECIAL_FLOATS.length), (at) => SPECIAL_FLOATS[at]);
    expectSame(
      await compiled(
        query(floats)
          .sortBy((x) => x)
          .toTypedArray(Float32Array),
      ),
      sortedBy(floats, (x) => x),
    );
    expectSame(
      await compiled(
        query(floats)
          .sortByDescending((x) => x)
          .toArray(),
      ),
      sortedBy(floats, (x) => x, -1),
    );
  });

  test('unsigned integers keep their values and their order', async () => {
    const large = Uint32Array.of(4294967295, 1, 2147483648, 16777217);
    expect(
      await compiled(
        query(large)
          .filter((x) => x > 1)
          .sortBy((x) => x)
          .toArray(),
      ),
    ).toEqual([16777217, 2147483648, 4294967295]);
    expect(await compiled(query(large).max())).toBe(4294967295);
    expect(await compiled(query([...large]).includes(16777216.5))).toBe(false);
  });

  test('integer sums are exact', async () => {
    expect(await compiled(query(Int32Array.of(2147483647, 2147483647, -2147483648)).sum())).toBe(2147483646);
    expect(
      await compiled(
        range(0, 200_000)
          .map((x) => x * x)
          .sum(),
      ),
    ).toBe(Number((199_999n * 200_000n * 399_999n) / 6n));
    expect(
      await compiled(
        range(1, 50_001)
          .map((x) => -x * 1_000_003)
          .average(),
      ),
    ).toBe(-25_000.5 * 1_000_003);
  });

  test('an integer that no array can hold is a RangeError, and fine as a float', async () => {
    const cubes = range(0, 2000).map((x) => x * x * x);
    for (const task of [
      () => cubes.toArray(),
      () => cubes.max(),
      () => cubes.sortBy((x) => x).first(),
      () => range(0, 70_000).reduce(add),
    ]) {
      expect(await faultOf(task())).toBeInstanceOf(RangeError);
    }
    expect((await compiled(cubes.toTypedArray(Float32Array)))[1999]).toBe(Math.fround(1999 ** 3));
    expect((await compiled(cubes.toTypedArray(Int32Array)))[1999]).toBe((1999 ** 3) | 0);
  });

  test('min and max treat NaN as Math does', async () => {
    const floats = Float32Array.of(3, NaN, -1);
    expect([await compiled(query(floats).min()), await compiled(query(floats).max())]).toEqual([NaN, NaN]);
    expect(await compiled(query(floats).includes(NaN))).toBe(true);
    expect(await compiled(query(Float32Array.of(Infinity)).min())).toBe(Infinity);
    await expect(
      query(floats)
        .filter((x) => x > 5)
        .min(),
    ).rejects.toThrow(RangeError);
  });

  test('minBy and maxBy give the first of equals', async () => {
    const data = Int32Array.of(14, 21, 7, 31, 17);
    expect([
      await compiled(query(data).minBy((x) => x % 10)),
      await compiled(query(data).maxBy((x) => (x % 10) / 4)),
    ]).toEqual([21, 7]);
    expect(await compiled(query(data).minBy((x) => (x % 7) / 4))).toBe(14);
  });

  test('a float sum is within its bound', async () => {
    const floats = Float32Array.from(integers(100_000, 1e6), (x) => x / 7);
    const exact = floats.reduce((sum, x) => (x > 500 ? sum + Math.sqrt(x) : sum), 0);
    const sum = await compiled(
      query(floats)
        .filter((x) => x > 500)
        .map(Math.sqrt)
        .sum(),
    );
    expect(Math.abs(sum / exact - 1)).toBeLessThan(1e-6);
  });

  test('searches stop early, and never show a fault that lies beyond their answer', async () => {
    const task = range(0, 2e9).find((x) => x * 3 > 30_000);
    expect(await compiled(task)).toBe(10_001);
    expect(task.report.devices.reduce((sum, { iterations }) => sum + iterations, 0)).toBeLessThan(1e6);
    const risky = range(0, 100).filter((x) => {
      if (x === 50) throw new Error('fifty');
      return x % 10 === 9;
    });
    expect(await compiled(risky.take(5).toArray())).toEqual([9, 19, 29, 39, 49]);
    expect((await faultOf(risky.take(6).toArray())).message).toBe('fifty');
  });

  test('results convert as assignments to the array do', async () => {
    const halves = range(-4, 600)
      .filter((x) => x !== 7)
      .map((x) => x / 2);
    const expected = Array.from({ length: 604 }, (_, i) => (i - 4) / 2).filter((x) => x !== 3.5);
    for (const Type of [Uint8ClampedArray, Int8Array, Uint32Array, Float32Array, Float64Array]) {
      expect(await compiled(halves.toTypedArray(Type))).toEqual(Type.from(expected));
      const resident = await compiled(halves.toDeviceArray(Type));
      expect(await resident.read()).toEqual(Type.from(expected));
      resident.dispose();
    }
  });

  test('a device array is read in its turn, and left as it was', async () => {
    const resident = deviceArray(Int32Array.of(3, 1, 2));
    const sorted = query(resident)
      .sortBy((x) => x)
      .zip(resident, (a, b) => 10 * a + b)
      .toArray();
    resident.write([9], 1);
    expect(await compiled(sorted)).toEqual([13, 21, 32]);
    expect([...(await resident.read())]).toEqual([3, 9, 2]);
    resident.dispose();
  });

  test('lists are read when the end is called', async () => {
    let scale = 2;
    const task = range(0, 4)
      .sortBy((x) => -x)
      .map(
        kernel(
          (x) => x * scale,
          () => [scale],
        ),
      )
      .toArray();
    scale = 100;
    expect(await compiled(task)).toEqual([6, 4, 2, 0]);
  });

  test('aggregators take a seed, a result, and keys that are far apart', async () => {
    const least = { seed: () => Infinity, accumulate: (a, x) => Math.min(a, x), combine: (a, b) => Math.min(a, b) };
    expect([await compiled(range(5, 99).aggregate(least)), await compiled(range(0, 0).aggregate(least))]).toEqual([
      5,
      Infinity,
    ]);
    const half = { seed: () => 0, accumulate: add, combine: add, result: (sum) => sum / 2 };
    const data = integers(500, 9);
    const task = query(data)
      .aggregateBy((x) => x * 1e8, half)
      .toArray();
    expect(await task).toEqual(grouped(data, (x) => x * 1e8, add).map(({ key, value }) => ({ key, value: value / 2 })));
    expect(task.report.reason.includes('more than 4096 apart')).toBe(given.backend === 'gpu');
  });

  test('an infinite seed of a minimum or maximum keeps unsigned integers exact', async () => {
    const data = Uint32Array.of(2 ** 32 - 1, 2 ** 31 + 1, 2 ** 32 - 2, 2 ** 31 + 2);
    const [max, min] = [(a, b) => Math.max(a, b), (a, b) => Math.min(b, a)];
    const most = { seed: () => -Infinity, accumulate: max, combine: max };
    expect(await compiled(query(data).aggregate(most))).toBe(2 ** 32 - 1);
    expect(await compiled(query(data).aggregate({ seed: () => Infinity, accumulate: min, combine: min }))).toBe(
      2 ** 31 + 1,
    );
    expect(
      await compiled(
        query(data)
          .aggregateBy((x) => x & 1, most)
          .toArray(),
      ),
    ).toEqual(grouped([...data], (x) => x & 1, max));
  });

  test('a step that does not compile runs as JavaScript, and says so', async () => {
    const mixed = range(0, 5)
      .map((x) => x / 3)
      .map((x) => String(x).length);
    expect(mixed.explain()).toMatch(
      /1\. map: compiled to .*\n2\. map: .*map\(\) runs as JavaScript on the CPU: .*String/,
    );
    const task = mixed.toArray();
    expect((await task).length).toBe(5);
    expect(task.report.reason).toContain('map() runs as JavaScript on the CPU');
    expect(
      await range(0, 3)
        .map((x) => x > 0)
        .toArray(),
    ).toEqual([false, true, true]);
    expect(
      await compiled(
        range(0, 3)
          .map((x) => ({ x, y: 2 }))
          .map(({ x, y }) => x * y)
          .toArray(),
      ),
    ).toEqual([0, 2, 4]);
  });

  test('numbers that 32 bits cannot hold stay in JavaScript', async () => {
    expect(
      range(0, 5e9)
        .filter((x) => x % 3 === 0)
        .explain(),
    ).toContain('go past 32 bits');
    expect(
      await range(2 ** 32, 2 ** 32 + 10)
        .filter((x) => x % 3 === 0)
        .sum(),
    ).toBe(3 * 2 ** 32 + 15);
    expect(
      await query([0.5, 16777217])
        .map((x) => x * 2)
        .toArray(),
    ).toEqual([1, 33554434]);
    expect(
      await query(Float64Array.of(0.1))
        .map((x) => x * 2)
        .toArray(),
    ).toEqual([0.2]);
  });

  test('a cancel ends a long query', async () => {
    const controller = new AbortController();
    const task = range(0, 2e9)
      .with({ signal: controller.signal, onProgress: () => controller.abort('enough') })
      .filter((x) => x % 3 === 0)
      .count();
    await expect(task).rejects.toBe('enough');
  });
}
