import { createRuntime, parallel } from 'tandem-compute';
import { afterAll, describe, expect, test } from 'vitest';
import { upTo } from './support.js';

const alone = createRuntime({ workers: 0 });
afterAll(() => alone.close());

function stringsOf(count, alphabet, start) {
  let state = count;
  const below = (bound) => ((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) >>> 8) % bound;
  return upTo(count).map(() => upTo(below(7)).reduce((text) => text + alphabet[below(alphabet.length)], start));
}

const order = (a, b) => (a < b ? -1 : Number(a > b));

describe.each([
  ['on the calling thread', { runtime: alone }],
  ['on the workers', { force: true }],
])('%s', (_, options) => {
  test.each([
    ['two letters', 3000, ['a', 'b'], ''],
    ['a long common start', 3000, [...'abcdefghij'], 'x'.repeat(300)],
    ['code units far apart', 3000, ['\0', '\x01', 'a', '\xff', '\u0100', '中', '丮', '😀', '\ud800', '\uffff'], ''],
    ['several buckets', 40_000, ['\0', 'a', 'b', 'é', '中'], ''],
  ])('strings sort stably as < orders them: %s', async (_name, count, alphabet, start) => {
    const keys = stringsOf(count, alphabet, start);
    const rows = keys.map((key, id) => ({ key, id }));
    const ids = async (query) => (await query.toArray()).map(({ id }) => id);
    const query = parallel(rows, options);
    expect(await ids(query.sortBy(({ key }) => key))).toEqual(upTo(count).sort((a, b) => order(keys[a], keys[b])));
    expect(await ids(query.sortByDescending(({ key }) => key).thenBy(({ id }) => id % 3))).toEqual(
      upTo(count).sort((a, b) => order(keys[b], keys[a]) || (a % 3) - (b % 3)),
    );
  });

  test.each([
    ['integers that seldom repeat', (i) => Math.imul(i % 90_000, 0x2c1b3c6d)],
    ['integers that fill a range, out of order', (i) => (i * 7919) % 30_011],
    ['a mix', (i) => [i >> 3, `${i >> 3}`, (i >> 3) + 0.5, 2 ** 31 + (i >> 4), -0, NaN, i >> 5, -i][i % 8]],
  ])('keys are told apart as in a Map: %s', async (_name, key) => {
    const keys = upTo(100_000).map(key);
    const groups = new Map();
    keys.forEach((key, i) => (groups.get(key) ?? groups.set(key, []).get(key)).push(i));
    const listing = { seed: () => '', accumulate: (text, i) => `${text}${i},`, combine: (a, b) => a + b };
    const text = (entries) =>
      entries.map(({ key, value, values }) => `${typeof key} ${key} ${value ?? `${values},`}`).join();
    const expected = text([...groups].map(([key, values]) => ({ key, values })));
    for (const partitioner of ['dynamic', { chunk: 99_000 }]) {
      const all = parallel.range(0, keys.length, { ...options, partitioner });
      expect((await all.distinct(key).toArray()).join()).toBe([...groups.values()].map(([first]) => first).join());
      expect(text(await all.groupBy(key).toArray())).toBe(expected);
      expect(text(await all.aggregateBy(key, listing).toArray())).toBe(expected);
    }
  });

  test('a zip ends with a short array, though the other side would search for ever', async () => {
    const few = parallel.range(0, Number.MAX_SAFE_INTEGER, options).filter((x) => x < 3);
    expect(await few.zip(['a', 'b', 'c'], (x, letter) => letter + x).toArray()).toEqual(['a0', 'b1', 'c2']);
  });

  test('a sum reads each cell of a part of a Float32Array once, at its own index', async () => {
    const cells = Float32Array.from(upTo(100_003), (i) => (i % 977) / 4).subarray(2);
    const sum = parallel(cells, options)
      .drop(5)
      .map((x, i) => x * (i % 5))
      .sum();
    expect(await sum).toBe(cells.subarray(5).reduce((total, x, i) => total + x * (i % 5), 0));
  });

  test('a part of an array gives its own elements, also once a promise is met', async () => {
    const rows = upTo(50_000).map((id) => ({ id }));
    const part = parallel(rows, options).drop(11).take(40_000);
    const wanted = rows.slice(11, 40_011);
    expect(await part.filter(({ id }) => id % 7 === 0).toArray()).toEqual(wanted.filter(({ id }) => id % 7 === 0));
    const ids = part.map(({ id }) => (id % 9001 === 9000 ? Promise.resolve(id) : id));
    expect(await ids.toArray()).toEqual(wanted.map(({ id }) => id));
  });
});

test('an array that shrinks while a chunk awaits is an error', async () => {
  const rows = upTo(10);
  globalThis.shrinkRows = () => (rows.length = 3);
  const task = parallel(rows, { runtime: alone, partitioner: { chunk: 10 } })
    .map(async (x) => (globalThis.shrinkRows(), x))
    .toArray();
  await expect(task).rejects.toThrow(/got shorter/);
  delete globalThis.shrinkRows;
});
