import fc from 'fast-check';
import { closure, parallel } from 'tandem-compute';
import { expect, test } from 'vitest';
import { collect, upTo } from './support.js';

function* backwardsInFives(from, to) {
  for (let end = to; end > from; end -= 5) yield [Math.max(from, end - 5), end];
}

const anyOptions = fc.record({
  force: fc.boolean(),
  degree: fc.constantFrom(1, 2, 8),
  partitioner: fc.constantFrom('dynamic', 'range', 'striped', { chunk: 1 }, { chunk: 13 }, backwardsInFives),
});
const integers = fc.array(fc.integer({ min: -40, max: 40 }), { maxLength: 80, size: 'max' });
const anySource = fc.constantFrom(
  (values) => values,
  (values) => Int16Array.from(values),
  (values) => values.values(),
  async function* (values) {
    yield* values;
  },
);
const holds = (property, numRuns = 60) => fc.assert(property, { seed: 20_240_611, numRuns });

const firstFailing = (xs, test) => (xs.every(test) ? xs.length : xs.findIndex((x) => !test(x)));
const unique = (xs) => [...new Set(xs)];
const OTHER = [3, -7, 12, 3, 0, 25, 8];
const same = (apply) => [apply, apply];

/** Each step as a query, and as plain array code. */
const STEPS = {
  map: same((xs) => xs.map((x) => (x * 7 + 50) % 41)),
  mapIndexed: same((xs) => xs.map((x, i) => x + i)),
  mapRest: same((xs) => xs.map((...given) => given[0] - given[1])),
  mapAsync: [(q) => q.map(async (x) => x + 1), (xs) => xs.map((x) => x + 1)],
  mapSometimesAsync: [
    (q) => q.map((x) => (x % 5 ? x : Promise.resolve(x + 2))),
    (xs) => xs.map((x) => (x % 5 ? x : x + 2)),
  ],
  filter: same((xs) => xs.filter((x) => x % 3)),
  filterIndexed: same((xs) => xs.filter((_, i = 0) => i % 4 !== 1)),
  flatMap: same((xs) => xs.flatMap((x) => [x, x + 1, x + 2].slice(x & 3))),
  flatMapSet: [
    (q) => q.flatMap((x) => (x & 1 ? new Set([x, 1]) : [x])),
    (xs) => xs.flatMap((x) => (x & 1 ? unique([x, 1]) : [x])),
  ],
  take: [(q) => q.take(30), (xs) => xs.slice(0, 30)],
  drop: [(q) => q.drop(4), (xs) => xs.slice(4)],
  takeWhile: [
    (q) => q.takeWhile((x) => x < 37),
    (xs) =>
      xs.slice(
        0,
        firstFailing(xs, (x) => x < 37),
      ),
  ],
  dropWhile: [(q) => q.dropWhile((x) => x < 30), (xs) => xs.slice(firstFailing(xs, (x) => x < 30))],
  distinct: [
    (q) => q.distinct((x) => x >> 1),
    (xs) => xs.filter((x, i) => xs.findIndex((y) => y >> 1 === x >> 1) === i),
  ],
  reverse: [(q) => q.reverse(), (xs) => xs.toReversed()],
  concat: [(q) => q.concat(parallel(OTHER).filter((x) => x > 0)), (xs) => xs.concat(OTHER.filter((x) => x > 0))],
  zip: [(q) => q.zip(parallel.range(0, 60), (x, y) => x + y), (xs) => xs.slice(0, 60).map((x, i) => x + i)],
  zipCells: [
    (q) => q.zip(parallel(Int8Array.from(OTHER)).drop(1), (x, y) => x - y),
    (xs) => xs.slice(0, 6).map((x, i) => x - OTHER[i + 1]),
  ],
  zipList: [(q) => q.zip(upTo(50), (x, y) => x - y), (xs) => xs.slice(0, 50).map((x, i) => x - i)],
  union: [(q) => q.union(OTHER), (xs) => unique([...xs, ...OTHER])],
  except: [(q) => q.except(OTHER), (xs) => unique(xs).filter((x) => !OTHER.includes(x))],
  sortBy: [(q) => q.sortBy((x) => x % 4), (xs) => xs.toSorted((a, b) => (a % 4) - (b % 4))],
  scan: [(q) => q.scan((a, b) => a + b), (xs) => xs.reduce((sums, x) => [...sums, (sums.at(-1) ?? 0) + x], [])],
  batch: [
    (q) => q.batch(3).map((three) => three.length + three[0]),
    (xs) => xs.flatMap((x, i) => (i % 3 ? [] : [Math.min(3, xs.length - i) + x])),
  ],
  groupJoin: [
    (q) =>
      q.groupJoin(
        OTHER,
        (x) => x & 3,
        (y) => y & 3,
        (x, matches) => x + matches.length,
      ),
    (xs) => xs.map((x) => x + OTHER.filter((y) => (y & 3) === (x & 3)).length),
  ],
};

const ENDS = {
  toArray: [(q) => q.toArray(), (xs) => xs],
  forAwait: [collect, (xs) => xs],
  toTypedArray: [(q) => q.toTypedArray(Float64Array), (xs) => Float64Array.from(xs)],
  count: [(q) => q.count(), (xs) => xs.length],
  sum: [(q) => q.sum(), (xs) => xs.reduce((a, b) => a + b, 0)],
  find: same((xs) => xs.find((x) => x > 20)),
  every: same((xs) => xs.every((x) => x > -38)),
  includes: same((xs) => xs.includes(7)),
  last: [(q) => q.last().catch((error) => error.name), (xs) => xs.at(-1) ?? 'RangeError'],
  at: [(q) => q.at(9).catch((error) => error.name), (xs) => xs[9] ?? 'RangeError'],
  max: [(q) => q.max().catch(() => -Infinity), (xs) => Math.max(...xs)],
};

test('any chain of steps agrees with array methods, from any source, under any partitioner', () => {
  const chains = fc.array(fc.constantFrom(...Object.keys(STEPS)), { maxLength: 6 });
  const ends = fc.constantFrom(...Object.keys(ENDS));
  const property = fc.asyncProperty(
    integers,
    anySource,
    anyOptions,
    chains,
    ends,
    async (xs, source, options, chain, end) => {
      const run = (side, start) => ENDS[end][side](chain.reduce((before, name) => STEPS[name][side](before), start));
      expect(await run(0, parallel(source(xs), options))).toEqual(run(1, xs));
    },
  );
  return holds(property, 600);
});

test('combiners that do not commute see their parts in order', () =>
  holds(
    fc.asyncProperty(integers, anySource, anyOptions, async (xs, source, options) => {
      const words = () => parallel(source([0, ...xs]), options).map((x) => `${x},`);
      const text = [0, ...xs].map((x) => `${x},`);
      const joining = {
        seed: () => '',
        accumulate: (a, x) => a + x,
        combine: (a, b) => a + b,
        result: (a) => `<${a}>`,
      };
      expect(await words().reduce((a, b) => a + b)).toBe(text.join(''));
      expect(await words().aggregate(joining)).toBe(`<${text.join('')}>`);
      expect(
        await words()
          .scan((a, b) => a + b)
          .toArray(),
      ).toEqual(text.map((_, i) => text.slice(0, i + 1).join('')));
      expect(
        await words()
          .aggregateBy((word) => word.length, joining)
          .toArray(),
      ).toEqual(
        unique(text.map((word) => word.length)).map((key) => ({
          key,
          value: `<${text.filter((word) => word.length === key).join('')}>`,
        })),
      );
    }),
  ));

test('thousands of parts are combined as they come, still in order', async () => {
  const appending = { seed: () => [], accumulate: (list, x) => (list.push(x), list), combine: (a, b) => a.concat(b) };
  expect(await parallel.range(0, 2500, { partitioner: { chunk: 1 } }).aggregate(appending)).toEqual(upTo(2500));
});

const ascending = (a, b) => (a < b ? -1 : Number(a > b));

test('sorts are stable, for each kind of key and each direction', () => {
  const rows = fc.array(
    fc.record({
      number: fc.constantFrom(-Infinity, -1.5, -0, 0, 2 ** -1074, 3, Infinity),
      text: fc.constantFrom('', 'a', 'B', 'ab', 'é'),
      big: fc.constantFrom(-1n, 2n ** 70n, 2n ** 70n + 1n),
      date: fc.constantFrom(new Date(0), new Date(5)),
    }),
    { maxLength: 400, size: 'max' },
  );
  const level = fc.tuple(fc.constantFrom('number', 'text', 'big', 'date'), fc.constantFrom('', 'Descending'));
  return holds(
    fc.asyncProperty(
      rows,
      fc.array(level, { minLength: 1, maxLength: 3 }),
      fc.boolean(),
      async (rows, levels, force) => {
        const sorted = await levels
          .reduce(
            (query, [field, way], i) =>
              query[`${i ? 'thenBy' : 'sortBy'}${way}`](
                closure(
                  (row) => row[field],
                  () => [field],
                ),
              ),
            parallel(rows, { force }),
          )
          .toArray();
        const expected = rows.toSorted((a, b) =>
          levels.reduce((order, [field, way]) => order || ascending(a[field], b[field]) * (way ? -1 : 1), 0),
        );
        expect(sorted.map((row) => rows.indexOf(row))).toEqual(expected.map((row) => rows.indexOf(row)));
      },
    ),
  );
});

test.each([
  ['scattered doubles', (i) => Math.sin(i) * 10 ** (i % 9)],
  ['a few integers', (i) => (i * 7919) % 5],
  ['one value', () => 1],
  ['strings', (i) => String((i * 7919) % 10_007)],
  ['numbers and NaN', (i) => (i % 3 ? (i * 7919) % 1009 : NaN)],
])('a sort of many buckets is stable, with %s as keys', async (_, key) => {
  const keys = upTo(70_000).map(key);
  const nanLast = (a, b) => Number(Number.isNaN(keys[a])) - Number(Number.isNaN(keys[b]));
  const all = parallel.range(0, keys.length, { force: true });
  const expected = (sign) => upTo(keys.length).sort((a, b) => nanLast(a, b) || sign * ascending(keys[a], keys[b]));
  expect((await all.sortBy(key).toArray()).join()).toBe(expected(1).join());
  expect((await all.sortByDescending(key).toArray()).join()).toBe(expected(-1).join());
});

test('a sum is the exact sum rounded once, however it is split', () => {
  const term = fc.tuple(fc.integer({ min: -(2 ** 30), max: 2 ** 30 }), fc.integer({ min: 0, max: 200 }));
  return holds(
    fc.asyncProperty(fc.array(term, { maxLength: 40, size: 'max' }), anyOptions, async (terms, options) => {
      const exact = terms.reduce((sum, [digits, shift]) => sum + (BigInt(digits) << BigInt(shift)), 0n);
      const doubles = terms.map(([digits, shift]) => digits * Number(1n << BigInt(shift)));
      const cancelling = [1e300, ...doubles, -1e300];
      expect(await parallel(doubles, options).sum()).toBe(Number(exact));
      expect(await parallel(cancelling, options).sum()).toBe(Number(exact));
    }),
  );
});

test('unordered() gives the same elements', () =>
  holds(
    fc.asyncProperty(integers, anySource, anyOptions, async (xs, source, options) => {
      const found = await parallel(source(xs), options)
        .unordered()
        .filter((x) => x > 0)
        .distinct()
        .toArray();
      expect(found.sort(ascending)).toEqual(unique(xs.filter((x) => x > 0)).sort(ascending));
    }),
  ));
