import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { closure, createRuntime, parallel } from 'tandem-compute';
import { afterAll, describe, expect, test } from 'vitest';
import { collect, counter, faultOf, PLACES, upTo } from './support.js';

const runtime = createRuntime({ workers: 2 });
afterAll(() => runtime.close());

const EARLY_EXITS = [
  [(q) => q.map((x) => x + 1).first(), 1],
  [(q) => q.find((x) => x > 500), 501],
  [(q) => q.some((x) => x === 500), true],
  [(q) => q.every((x) => x < 500), false],
  [(q) => q.includes(500), true],
  [(q) => q.takeWhile((x) => x < 500).count(), 500],
  [
    (q) =>
      q
        .filter((x) => x % 2)
        .map((x, i) => x + i)
        .drop(2)
        .take(2)
        .toArray(),
    [7, 10],
  ],
  [(q) => q.dropWhile((x) => x < 50).first(), 50],
  [(q) => q.scan((a, b) => a + b).find((sum) => sum > 5000), 5050],
  [
    (q) =>
      q
        .distinct((x) => x % 50)
        .take(50)
        .count(),
    50,
  ],
  [(q) => q.batch(2).at(3), [6, 7]],
  [(q) => q.zip('ab', (x, letter) => letter + x).toArray(), ['a0', 'b1']],
  [
    (q) =>
      parallel([5])
        .concat(q.filter((x) => x > 9))
        .take(2)
        .toArray(),
    [5, 10],
  ],
  [
    (q) =>
      q
        .join(
          [7, 9],
          (x) => x,
          (x) => x,
          (a, b) => a * b,
        )
        .take(2)
        .toArray(),
    [49, 81],
  ],
];

describe.each(PLACES)('%s', (_, options) => {
  test.each(EARLY_EXITS)('an endless source is left and closed: %s', async (run, expected) => {
    for (const kind of ['numbers', 'asyncNumbers']) {
      const source = counter();
      expect(await run(parallel(source[kind](), options))).toEqual(expected);
      await expect.poll(() => source.state.closed, { interval: 1, timeout: 30_000 }).toBe(true);
    }
    expect(await run(parallel.range(0, Number.MAX_SAFE_INTEGER, options))).toEqual(expected);
  });

  test('an endless flatMap is left too', async () => {
    const multiples = parallel([3, 4], options).flatMap(function* (x) {
      for (let multiple = x; ; multiple += x) yield multiple;
    });
    expect(await multiples.drop(1).take(3).toArray()).toEqual([6, 9, 12]);
  });

  test('a source that falls silent does not hold back what it has given', async () => {
    async function* quiet() {
      yield* [1, 2, 3, 4];
      await new Promise(() => {});
    }
    expect(
      await parallel(quiet(), options)
        .filter((x) => x > 1)
        .find((x) => x === 4),
    ).toBe(4);
    for await (const x of parallel(quiet(), options)
      .filter((x) => x > 1)
      .map((x, i) => x + i))
      if (x === 6) break;
  });

  test('a slow reader holds the source back, and leaving closes it', async () => {
    const { state, numbers } = counter();
    for await (const x of parallel(numbers(), options)
      .filter((x) => x >= 0)
      .map((_, i) => i)) {
      expect(x).toBe(0);
      for (let before = -1; before < state.pulled && state.pulled < 1e7; await sleep(50)) before = state.pulled;
      break;
    }
    expect(state.pulled).toBeLessThan(1e6);
    expect(state.closed).toBe(true);
  });

  test.each([
    ['a pass', (q) => q.filter((x) => x < 0).count()],
    [
      'a sort',
      (q) =>
        q
          .filter((x) => x < 0)
          .sortBy((x) => x)
          .toArray(),
    ],
    ['steps with no function', (q) => q.batch(2).count()],
    ['for await', (q) => collect(q.filter((x) => x < 0))],
  ])('a signal cancels %s, with its reason unwrapped', async (_, run) => {
    const { state, numbers } = counter();
    const controller = new AbortController();
    const fault = faultOf(run(parallel(numbers(), { ...options, signal: controller.signal })));
    await expect.poll(() => state.pulled, { interval: 1, timeout: 30_000 }).toBeGreaterThan(10);
    controller.abort('enough');
    expect(await fault).toBe('enough');
    expect(state.closed).toBe(true);
    expect(await faultOf(run(parallel([1], { signal: controller.signal })))).toBe('enough');
  });
});

test('take reads no more of an iterator than it needs', async () => {
  const { state, numbers } = counter();
  expect(
    await parallel(numbers())
      .map((x) => x * 2)
      .take(5)
      .toArray(),
  ).toEqual([0, 2, 4, 6, 8]);
  expect(state).toEqual({ pulled: 5, closed: true });
});

test('a cancel reaches a query that waits for its source', async () => {
  const silent = { [Symbol.asyncIterator]: () => ({ next: () => (task.cancel('bored'), new Promise(() => {})) }) };
  const task = parallel(silent)
    .map((x) => x)
    .toArray();
  expect(await faultOf(task)).toBe('bored');
  expect(task.status).toBe('canceled');
});

test('for await sees a cancel before the elements that it still holds', async () => {
  const controller = new AbortController();
  const seen = [];
  const loop = async () => {
    for await (const x of parallel(upTo(10), { signal: controller.signal }))
      if (seen.push(x) === 3) controller.abort('stop');
  };
  expect(await faultOf(loop())).toBe('stop');
  expect(seen).toEqual([0, 1, 2]);
});

test('a cancel that races the end gives everything or nothing', async () => {
  for (let round = 0; round < 60; round++) {
    const task = parallel
      .range(0, 500, { force: true, partitioner: { chunk: 50 } })
      .filter(() => true)
      .map((_, i) => i)
      .count();
    setTimeout(() => task.cancel('late'), round % 6);
    expect([500, 'late']).toContain(await task.catch((reason) => reason));
  }
});

test('closing the runtime ends a query that nobody is reading', async () => {
  const own = createRuntime({ workers: 1 });
  const endless = parallel.range(0, 1e15, { runtime: own, force: true }).map((x) => x);
  const iterator = endless[Symbol.asyncIterator]();
  await iterator.next();
  await own.close();
  await expect(iterator.next()).rejects.toMatchObject({ name: 'AbortError' });
});

/** A function that holds one element back until the test opens the gate. */
function gated(held) {
  const gate = new Int32Array(new SharedArrayBuffer(4));
  const pass = closure(
    (x) => (x === held && Atomics.wait(gate, 0, 0), x),
    () => [gate, held],
  );
  return { pass, open: () => (Atomics.store(gate, 0, 1), Atomics.notify(gate, 0)) };
}

test('unordered() lets elements overtake a slow one', async () => {
  const { pass, open } = gated(0);
  const seen = [];
  for await (const x of parallel.range(0, 6, { runtime, merge: 'none' }).map(pass).unordered()) {
    seen.push(x);
    open();
  }
  expect(seen[0]).not.toBe(0);
  expect(seen.sort()).toEqual(upTo(6));
});

test("merge 'none' hands over each result before the next is ready", async () => {
  const { pass, open } = gated(41);
  const seen = [];
  for await (const x of parallel.range(0, 80, { runtime, merge: 'none' }).map(pass)) if (seen.push(x) === 41) open();
  expect(seen).toEqual(upTo(80));
});

test("merge 'full' hands over nothing until all is done", async () => {
  let done = 0;
  const query = parallel.range(0, 300, {
    merge: 'full',
    partitioner: { chunk: 10 },
    onProgress: (now) => (done = now),
  });
  const doneAtEach = [];
  for await (const x of query.map((x) => x)) doneAtEach[x] = done;
  expect(doneAtEach).toEqual(upTo(300).fill(300));
});

test('progress counts the elements of the source, once', async () => {
  const calls = [];
  const options = { partitioner: { chunk: 25 }, onProgress: (...call) => calls.push(call) };
  await parallel
    .range(0, 100, options)
    .filter((x) => x % 2)
    .sortBy((x) => -x)
    .map((x) => x)
    .toArray();
  expect(calls).toEqual([25, 50, 75, 100].map((done) => [done, 100]));
});

const runFixture = async (name, ...flags) => {
  const file = fileURLToPath(new URL(`./fixtures/${name}`, import.meta.url));
  return JSON.parse((await promisify(execFile)(process.execPath, [...flags, file])).stdout);
};

test('a long stream runs in a small heap', async () => {
  expect(await runFixture('long-stream.js', '--max-old-space-size=48')).toEqual([2.5e6, 2.5e6, 1e7]);
});

test("without eval, a module's functions and the steps that need none still run", async () => {
  expect(await runFixture('no-eval.js', '--disallow-code-generation-from-strings')).toEqual({
    fused: 315,
    sorted: [1, 3, 0, 2],
    sum: 499500,
    plain: 'CaptureError',
  });
});
