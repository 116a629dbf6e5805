import {
  CaptureError,
  closure,
  deviceArray,
  kernel,
  parallel,
  parallelFor,
  parallelFor2D,
  parallelForEach,
  Task,
} from 'tandem-compute';
import { describe, expect, test } from 'vitest';

async function reduced(operator, body) {
  const args = { r: Float64Array.of(10), out: new Float64Array(4) };
  await parallelFor(0, 4, body, { args, reduce: { [operator]: [args.r] } });
  return args.r[0];
}

describe('a plain function and `reduce`', () => {
  test.each([
    ['sum', (i, { r, out }) => void (r[0]++, (out[i] = r[0]))],
    ['sum', (i, { r, out }) => void (out[r[0]++] = i)],
    ['sum', (i, { r }) => void (r[0] = 5)],
    ['sum', (i, args) => void (args.r[0] *= 2)],
    ['sum', (i, { r }) => void (r[0] = Math.max(r[0], i))],
    ['min', (i, { r }) => void (r[0] = Math.max(r[0], i))],
    ['min', (i, { r }) => void (r[0] = r[0] + i)],
    ['max', (i, { r }) => void (r[0] += i)],
  ])('%s refuses %s', async (operator, body) => {
    const error = await reduced(operator, body).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(CaptureError);
    expect(error.message).toContain(`is listed under \`reduce.${operator}\`, so the body can only update it`);
  });

  test.each([
    ['sum', 16, (i, { r }) => (r[r.length - 1] += i)],
    ['sum', 8, (i, { r }) => i > 1 && r[0]--],
    ['sum', 16, (i, { r }) => void (r[0] = i + r[0])],
    [
      'sum',
      16,
      (i, { r }) => {
        const held = r[0];
        r[0] = held + i;
      },
    ],
    ['min', 0, (i, { r }) => void (r[0] = Math.min(i, r[0]))],
    ['max', 30, (i, { r }) => void (10 * i > r[0] && (r[0] = 10 * i))],
  ])('%s gives %d for %s', async (operator, expected, body) => {
    expect(await reduced(operator, body)).toBe(expected);
  });
});

describe('one cell updated without `reduce`', () => {
  const total = new Float64Array(1);
  const listed = closure(
    (i) => void (total[0] = total[0] + i),
    () => [total],
  );
  const inDoubles = kernel((i, { total }) => void (i > 5 && total[0]++));

  test.each([
    ['in args', () => parallelFor(0, 2, (i, { total }) => (total[0] += i), { args: { total } })],
    ['in the list', () => parallelForEach([1, 2], listed)],
    ['of a device array', () => parallelFor2D(2, 1, (x, y, { a }) => a[0]++, { args: { a: deviceArray(total) } })],
    ['by a kernel that runs in doubles', () => parallelFor(0, 9, inDoubles, { args: { total } })],
  ])('%s is refused', async (_, start) => {
    await expect(start()).rejects.toThrow(/Many iterations update `\w+\[0\]`.*`reduce` option/);
  });

  test.each([
    [(i, { a }) => void (i < 1 && a[0]++), {}, 1],
    [
      (i, { a }) => {
        if (i > 0) return;
        a[0]++;
      },
      {},
      1,
    ],
    [kernel((i, { a }) => void (i === 2 && a[0]++)), {}, 1],
    [kernel((i, { a }) => void (i > 2 && a[0]++)), { checked: false }, 1],
    [(i, { a }) => a[0]++, { degree: 1 }, 4],
  ])('runs where it need not be a race (%#)', async (body, options, expected) => {
    const a = new Float64Array(1);
    await parallelFor(0, 4, body, { args: { a }, ...options });
    expect(a[0]).toBe(expected);
  });
});

describe.each([false, true])('with force: %s', (force) => {
  test("a helper's writes to the typed arrays of an item arrive", async () => {
    const paint = (picture) => picture.pixels.fill(9);
    const body = closure(
      (picture) => paint(picture),
      () => [paint],
    );
    const pictures = [1, 2, 3].map(() => ({ pixels: new Uint8Array(1) }));
    await parallelForEach(pictures.slice(0, 2), body, { force });
    await parallelForEach(new Set(pictures.slice(2)), body, { force });
    expect(pictures.map(({ pixels }) => pixels[0])).toEqual([9, 9, 9]);
  });

  test('an unlisted class late in a small source is refused', async () => {
    class Point {}
    const items = [...Array(200).fill({ at: {} }), { at: new Point() }];
    await expect(parallelForEach(items, () => {}, { force })).rejects.toThrow("instance of 'Point'");
    await expect(
      parallel(items, { force })
        .filter(({ at }) => !!at)
        .count(),
    ).rejects.toThrow("instance of 'Point'");
  });

  test('an array that shrinks is no short success', async () => {
    const items = [1, 2, 3];
    const task = parallelForEach(items, () => {}, { force });
    items.length = 1;
    expect((await task.catch((error) => error)).errors[0].message).toContain('got shorter');
  });

  test('an async init is awaited', async () => {
    let count = 0;
    const local = { init: async () => ({ count: 0 }), finish: (state) => void (count += state.count) };
    await parallelFor(0, 100, (i, args, loop) => loop.local.count++, { local, force });
    expect(count).toBe(100);
  });
});

test('a generator is no body', async () => {
  const body = function* () {
    yield;
  };
  await expect(parallelFor(0, 2, body)).rejects.toThrow('is a generator');
});

test("a child can use its parent's device array", async () => {
  const args = { a: deviceArray(Int32Array.of(1)) };
  const double = (i, { a }) => void (a[i] *= 2);
  const loop = parallelFor(0, 1, double, { args });
  parallelFor(0, 1, (i, { a }) => void (a[i] += 1), { args, parent: loop });
  const task = Task.run(({ a }) => void (a[0] += 4), { args });
  parallelFor(0, 1, double, { args, parent: task });
  await Task.whenAll([loop, task]);
  expect([...(await args.a.read())]).toEqual([14]);
});

test("an error in a kernel over items names the user's own args", async () => {
  const body = kernel((item, { total }) => void (total[0] += item));
  const task = parallelForEach([1, 2], body, { args: { total: new Int32Array(1) } });
  await expect(task).rejects.toThrow('{ reduce: { sum: [args.total] } }');
});

test('a body that is nothing but one read runs', async () => {
  const args = { cells: new Float64Array(1) };
  expect((await parallelFor(0, 2, (_i, { cells }) => cells[0], { args })).completed).toBe(true);
});
