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
