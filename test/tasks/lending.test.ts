import { CaptureError, closure, deviceArray, parallelFor, parallelForEach, parallelInvoke, Task } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { runtimeWith, sharedCells, thrownBy, until } from './support.js';

const cell = () => new Int32Array(1);

describe('code that writes on after its work has ended', () => {
  const runtime = runtimeWith(1);
  const writeLate = (args) => {
    const { data, steps } = args;
    const timer = setInterval(() => {
      if (Atomics.load(steps, 0) === 0) return;
      data.fill(9);
      Atomics.store(steps, 1, 1);
      clearInterval(timer);
    }, 1);
  };
  const body = closure(
    (_, args) => writeLate(args),
    () => [writeLate],
  );

  test.each([
    ['a task', (args) => Task.run(writeLate, { args, runtime })],
    ['a loop', (args) => parallelFor(0, 1, body, { args, runtime, force: true })],
  ])('in %s spoils no other array', async (_, start) => {
    const [data, other, steps] = [new Int32Array(1000), new Int32Array(1000), sharedCells(3)];
    await start({ data, steps });
    const bystander = Task.run(
      async ({ steps }) => {
        Atomics.store(steps, 0, 1);
        while (Atomics.load(steps, 2) === 0) await new Promise((resolve) => setTimeout(resolve, 1));
      },
      { args: { other, steps }, runtime },
    );
    await until(() => Atomics.load(steps, 1) === 1);
    Atomics.store(steps, 2, 1);
    await bystander;
    expect([data, other]).toEqual([new Int32Array(1000), new Int32Array(1000)]);
  });
});

describe.each([0, 2])('on %i workers', (workers) => {
  const runtime = runtimeWith(workers);

  describe('a subclass of a typed array', () => {
    class Grid extends Float32Array {
      width = 2;
      put(x, y, value) {
        this[y * this.width + x] = value;
      }
    }

    test('is lent with its methods and fields if it is listed, and comes back as itself', async () => {
      const grid = Object.assign(new Grid(6), { width: 3 });
      const body = closure(
        ({ grid }) => (grid.put(1, 1, 7), grid),
        () => [Grid],
      );
      const returned = await Task.run(body, { args: { grid }, runtime });
      for (const each of [grid, returned]) {
        expect(Object.getPrototypeOf(each)).toBe(Grid.prototype);
        expect([each.width, ...each]).toEqual([3, 0, 0, 0, 0, 7, 0]);
      }
    });

    test('is refused otherwise, unless it is only a source of numbers', async () => {
      const error = await thrownBy(Task.run(({ grid }) => grid[0], { args: { grid: new Grid(1) }, runtime }));
      expect(error).toBeInstanceOf(CaptureError);
      expect(error.message).toContain('[Grid]');
      const seen = new Int32Array(3);
      await parallelForEach(Grid.of(0, 2), (n, { seen }) => void (seen[n] = 1), { args: { seen }, runtime });
      expect([...seen]).toEqual([1, 0, 1]);
    });
  });

  test.each([
    ['a later item', (array) => [null, { array: null }, { array }], (item) => item?.array && (item.array[0] = 1)],
    ['a callback', (array) => [{ rows: [array] }], ({ rows }) => rows.forEach((row) => (row[0] = 1))],
    ['a subarray', (array) => [{ array }], ({ array }) => array.subarray(0).fill(1)],
    ['a Buffer', (array) => [{ bytes: Buffer.from(array.buffer) }], ({ bytes }) => bytes.writeInt32LE(1)],
    ['a DataView', (array) => [new DataView(array.buffer)], (view) => view.setInt32(0, 1, true)],
    ['a Map', (array) => new Set([new Map([['key', array]])]), (map) => (map.get('key')[0] = 1)],
    ['a helper in args', (array) => [{ array }], ({ array }, { mark }) => mark(array)],
  ])('a write to the array of an item arrives through %s', async (_, itemsWith, body) => {
    const array = cell();
    const args = { mark: (target) => (target[0] = 1) };
    await parallelForEach<unknown, typeof args>(itemsWith(array), body, { args, runtime, force: true });
    expect(array[0]).toBe(1);
  });

  test('a write to a plain item is refused, also after an item that is null', async () => {
    const loop = parallelForEach([null, { n: 0 }], (item) => item && item.n++, { runtime });
    expect(await thrownBy(loop)).toBeInstanceOf(CaptureError);
  });

  test('functions see a device array, and no memory around it', async () => {
    const data = deviceArray(Int32Array, 2);
    const write = (at) =>
      closure(
        ({ data }) => (new Int32Array(data.buffer)[at] = data.buffer.byteLength + at),
        () => [at],
      );
    await parallelInvoke([write(0), write(1)], { args: { data }, runtime });
    expect([...(await data.read())]).toEqual([8, 9]);
    data.dispose();
  });
});

test('an array in an error that travels only in part outlives the loan', async () => {
  const fail = ({ data }) => {
    throw Object.assign(new Error('failed'), { input: { data }, retry() {} });
  };
  const error = await thrownBy(Task.run(fail, { args: { data: Int32Array.of(3) } }));
  await Task.run(() => {}, { args: { data: Int32Array.of(77) } });
  expect([...error.input.data]).toEqual([3]);
});
