import { closure, deviceArray, moduleFunction, parallel } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { collect, PLACES, upTo } from './support.js';

const people = upTo(50).map((id) => ({ id, team: ['red', 'green', 'blue'][id % 3], age: 20 + ((id * 7) % 30) }));
const summing = { seed: () => 0, accumulate: (sum, x) => sum + x, combine: (a, b) => a + b };

function expectSameObjects(found, expected) {
  expect(found.map((person) => people.indexOf(person))).toEqual(expected.map(({ id }) => id));
}

describe.each(PLACES)('%s', (_, options) => {
  const query = (source) => parallel(source, options);

  test('a subclass of a typed array is read as its elements, on either side of a step', async () => {
    class Triple extends Float32Array {
      constructor(x, y, z) {
        super([x, y, z]);
      }
    }
    const triple = new Triple(1, 2, 3);
    for (const precision of ['js', 'f32']) {
      const over = (source) => query(source).with({ precision });
      expect(
        await over([10, 20, 30])
          .zip(triple, (a, b) => a + b)
          .toArray(),
      ).toEqual([11, 22, 33]);
      expect(
        await over(triple)
          .drop(1)
          .zip(triple, (a, b) => a * b)
          .toArray(),
      ).toEqual([2, 6]);
      expect(await over(triple).concat(triple).reverse().toArray()).toEqual([3, 2, 1, 3, 2, 1]);
      expect(
        await over(triple)
          .sortBy((x) => -x)
          .toArray(),
      ).toEqual([3, 2, 1]);
    }
  });

  test.each([
    ['an array', () => people],
    ['an iterator', () => people.values()],
  ])("elements of %s that only pass through are the caller's own objects", async (_, source) => {
    const adults = () => query(source()).filter((p) => p.age > 25);
    const expected = people.filter((p) => p.age > 25);
    expectSameObjects(await adults().toArray(), expected);
    expectSameObjects(
      await collect(
        adults()
          .filter((_, i) => i > 0)
          .drop(1),
      ),
      expected.slice(2),
    );
    expectSameObjects(
      await adults()
        .sortBy((p) => p.age)
        .toArray(),
      expected.toSorted((a, b) => a.age - b.age),
    );
    expectSameObjects(
      await adults()
        .distinct((p) => p.team)
        .toArray(),
      expected.slice(0, 3),
    );
    expectSameObjects(
      (
        await adults()
          .groupBy((p) => p.team)
          .first()
      ).values,
      expected.filter((p) => p.team === 'green'),
    );
    expectSameObjects(await adults().batch(4).at(1), expected.slice(4, 8));
    expectSameObjects([...(await adults().toMap((p) => p.id)).values()], expected);
    expect(await adults().last()).toBe(expected.at(-1));
    expect(await adults().find((p) => p.id > 30)).toBe(people[31]);
    expect(await adults().maxBy((p) => p.age)).toBe(people[17]);
    expect(await adults().includes(people[1])).toBe(true);
    expect(await adults().includes({ ...people[1] })).toBe(false);
  });

  test('the array that comes back is not the source', async () => {
    expect(await query(people).toArray()).not.toBe(people);
    const cells = Uint8Array.of(1, 2);
    expect((await query(cells).toTypedArray(Uint8Array)).buffer).not.toBe(cells.buffer);
  });

  test('keys compare as in a Map', async () => {
    const keys = [NaN, 0, -0, '0', 0n, null, undefined, false, NaN, 1024, 1024.5, 0n, null];
    const groups = await query(keys)
      .groupBy((key) => key)
      .toArray();
    expect(groups.map(({ key }) => key)).toEqual([...new Set(keys)]);
    expect(groups.map(({ values }) => values.length)).toEqual([2, 2, 1, 2, 2, 1, 1, 1, 1]);
    expect(await query(keys).intersect([undefined, NaN, 7]).toArray()).toEqual([NaN, undefined]);
    expect(await query(keys).includes(NaN)).toBe(true);
  });

  test('undefined and null are elements like any other', async () => {
    expect(await query([undefined]).first()).toBeUndefined();
    expect(
      await query([1, null])
        .map((x) => x)
        .last(),
    ).toBeNull();
    expect(await query([undefined, 1]).some((x) => x === undefined)).toBe(true);
    expect(
      await query([[], [1]])
        .map((x) => x)
        .toArray(),
    ).toEqual([[], [1]]);
  });

  test('joins keep the order of the left side, then of the right', async () => {
    const right = ['a1', 'b1', 'a2'];
    const initial = (text) => text[0];
    const left = query(['b', 'c', 'a']);
    expect(await left.join(right, initial, initial, (x, y) => x + y).toArray()).toEqual(['bb1', 'aa1', 'aa2']);
    expect(await left.groupJoin(right, initial, initial, (_, ys) => ys).toArray()).toEqual([['b1'], [], ['a1', 'a2']]);
  });

  test('toMap keeps the last value of a key', async () => {
    const map = await query(people).toMap(
      (p) => p.team,
      (p) => p.id,
    );
    expect([...map]).toEqual([
      ['red', 48],
      ['green', 49],
      ['blue', 47],
    ]);
  });

  test('min and max treat NaN and -0 as Math does', async () => {
    for (const xs of [
      [1, NaN, 3],
      [NaN, 1, 3],
      [NaN, NaN],
      [...upTo(20), NaN],
      [0, -0],
      [-0, 0],
    ]) {
      expect([await query(xs).min(), await query(xs).max()]).toEqual([Math.min(...xs), Math.max(...xs)]);
    }
    expect(await query(['pear', 'apple']).min()).toBe('apple');
    expect(await query([new Date(5), new Date(9)]).max()).toEqual(new Date(9));
  });

  test('sums are exact', async () => {
    expect(await query(Float32Array.of(16777216, 3, 3)).sum()).toBe(16777222);
    expect(await query(Int32Array.of(2147483647, 2147483647, -2147483648)).sum()).toBe(2147483646);
    expect(await query([2147483647, 1]).sum()).toBe(2147483648);
    expect(await query([2 ** 53, 1, 1, 1, -4]).sum()).toBe(2 ** 53 - 1);
    expect(await query([2 ** 53, 1, 2 ** -200]).sum()).toBe(2 ** 53 + 2);
    expect(await query([1, Infinity, 2]).sum()).toBe(Infinity);
    expect(await query([-Infinity, ...upTo(20), Infinity]).sum()).toBeNaN();
    expect(await query([1e308, 1e308]).sum()).toBe(Infinity);
  });

  test('an aggregator over nothing gives the result of its seed', async () => {
    expect(await query([]).aggregate({ ...summing, seed: () => 5 })).toBe(5);
    expect(await query([]).aggregate({ ...summing, result: (sum) => [sum] })).toEqual([0]);
    expect(
      await query([])
        .aggregateBy((x) => x, summing)
        .toArray(),
    ).toEqual([]);
  });

  test('an aggregator may change its own state', async () => {
    const histogram = await query(upTo(100)).aggregate({
      seed: () => new Int32Array(3),
      accumulate: (counts, x) => (counts[x % 3]++, counts),
      combine: (a, b) => (b.forEach((count, i) => (a[i] += count)), a),
    });
    expect(histogram).toEqual(Int32Array.of(34, 33, 33));
  });

  test('instances keep their methods through every step, if any step lists their class', async () => {
    class Point {
      constructor(x) {
        this.x = x;
      }
      doubled() {
        return this.x * 2;
      }
    }
    const points = await query(upTo(20))
      .map(
        closure(
          (x) => new Point(x),
          () => [Point],
        ),
      )
      .sortByDescending((point) => point.x)
      .filter((point) => point.doubled() > 34)
      .toArray();
    expect(points).toStrictEqual([new Point(19), new Point(18)]);
    expect(
      await query(points).every(
        closure(
          (point) => point instanceof Point,
          () => [Point],
        ),
      ),
    ).toBe(true);
  });

  test('forEach writes to lent arrays, even the one that it reads', async () => {
    const cells = Int32Array.from(upTo(40));
    await query(cells).forEach(
      closure(
        async (i) => void (cells[i] = -i - 1),
        () => [cells],
      ),
    );
    expect([...cells]).toEqual(upTo(40).map((i) => -i - 1));
  });

  test('lists are read when the end is called', async () => {
    let scale = 1;
    const scaled = query([3, 1, 2])
      .sortBy((x) => x)
      .map(
        closure(
          (x) => x * scale,
          () => [scale],
        ),
      );
    scale = 10;
    const task = scaled.toArray();
    scale = 100;
    expect(await task).toEqual([10, 20, 30]);
  });

  test('built-in functions and functions of modules are steps too', async () => {
    const steps = new URL('./fixtures/steps.js', import.meta.url);
    const add = moduleFunction(steps, 'add');
    expect(await query(['0', '4', '9']).map(Number).filter(Boolean).map(Math.sqrt).toArray()).toEqual([2, 3]);
    expect(await query(upTo(30)).filter(moduleFunction(steps, 'isEven')).map(add).reduce(add)).toBe(315);
  });

  test('strings, sets, maps and views are sources', async () => {
    expect(await query('a😀').toArray()).toEqual(['a', '😀']);
    expect(
      await query(new Map([[1, 2]]))
        .map(([a, b]) => a + b)
        .single(),
    ).toBe(3);
    expect(
      await query(Buffer.from([1, 2, 3, 4]).subarray(1))
        .drop(1)
        .map((x, i) => x * 10 + i)
        .toArray(),
    ).toEqual([30, 41]);
    expect(await query(BigInt64Array.of(2n, 1n)).min()).toBe(1n);
  });

  test('device arrays are read in the order issued, and can be made', async () => {
    const cells = deviceArray(Float32Array.of(1, 2, 3));
    const doubled = query(cells)
      .drop(1)
      .map((x) => x * 2)
      .toDeviceArray(Int16Array);
    const zipped = query([1, 1])
      .zip(cells, (a, b) => a + b)
      .toArray();
    cells.write([7, 7, 7]);
    expect(await query(cells).sum()).toBe(21);
    expect(await (await doubled).read()).toEqual(Int16Array.of(4, 6));
    expect(await zipped).toEqual([2, 3]);
  });
});

test('ranges are exact past 2^31 and 2^32', async () => {
  for (const middle of [2 ** 31, 2 ** 32, Number.MAX_SAFE_INTEGER - 5000]) {
    const around = parallel.range(middle - 5000, middle + 5000, { force: true });
    expect(await around.filter((x) => x % 10 === 0).count()).toBe(1000);
    expect(
      await around
        .map((x, i) => x - i)
        .distinct()
        .toArray(),
    ).toEqual([middle - 5000]);
  }
  const everything = parallel.range(0, Number.MAX_SAFE_INTEGER);
  expect(await everything.count()).toBe(Number.MAX_SAFE_INTEGER);
  expect(await everything.at(2 ** 40)).toBe(2 ** 40);
  expect(await everything.last()).toBe(Number.MAX_SAFE_INTEGER - 1);
  expect(
    await everything
      .reverse()
      .map((x) => x - 1)
      .first(),
  ).toBe(Number.MAX_SAFE_INTEGER - 2);
  expect(await parallel.range(3, -3).toArray()).toEqual([]);
});

test('a count passes 2^32', async () => {
  expect(
    await parallel
      .range(0, 5e9)
      .filter((x) => x >= 5)
      .count(),
  ).toBe(5e9 - 5);
}, 600_000);

test('a query is immutable, lazy and can run again', async () => {
  let opened = 0;
  const base = parallel({ [Symbol.iterator]: () => (opened++, [1, 2, 3].values()) });
  const doubled = base.map((x) => x * 2);
  doubled.explain();
  expect(opened).toBe(0);
  expect([await doubled.sum(), await doubled.sum(), await base.sum()]).toEqual([12, 12, 6]);
});

test('pipe applies an operator to the query', async () => {
  const evens = (query) => query.filter((x) => x % 2 === 0);
  expect(await parallel.range(0, 7).pipe(evens).toArray()).toEqual([0, 2, 4, 6]);
});

test('explain shows which steps are fused', () => {
  const query = parallel([1, 2, 3])
    .drop(1)
    .map((x) => x)
    .filter((x) => x)
    .map((x, i) => x + i)
    .groupBy((x) => x);
  expect(
    query
      .explain()
      .split('\n')
      .map((line) => line.split(':')[0]),
  ).toEqual(['source', '1. drop', '2. map → filter', '3. map → groupBy']);
});

test('the report says where a query ran', async () => {
  const reportOf = async (options) => {
    const task = parallel([1, 2, 3], options)
      .map((x) => x + 1)
      .sum();
    await task;
    return task.report;
  };
  expect((await reportOf({})).reason).toMatch(/calling thread/);
  expect((await reportOf({ force: true })).reason).toMatch(/worker/);
  expect((await reportOf({ force: true })).devices).toMatchObject([{ kind: 'cpu', path: 'js', iterations: 3 }]);
});
