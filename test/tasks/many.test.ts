import { closure, createRuntime, Task } from 'tandem-compute';
import { afterAll, describe, expect, test } from 'vitest';

describe.each([0, 2])('tasks that start together on %i workers', (workers) => {
  const runtime = createRuntime({ workers });
  afterAll(() => runtime.close());

  test('each get their own args, however little those differ', async () => {
    const values = [0, -0, 0, NaN, NaN, 1, '1', 1n, undefined, null, true, [1], [2], { a: 1 }, { b: 1 }, -0, 0];
    const all = values.flatMap((first) => values.map((second) => ({ first, second })));
    const tasks = all.map((args) => Task.run((given) => given, { args, runtime }));
    expect(await Task.whenAll(tasks)).toStrictEqual(all);
  });

  test('each get their own flat args, whatever the others do to theirs', async () => {
    const values = [1, 2, -0, 0, NaN, 'a', 3n, undefined, true, null, 4, {}, 5];
    const shapes = [
      (a) => ({ a, b: 1 }),
      (a) => ({ b: 1, a }),
      (a) => ({ a }),
      (a) => ({ a, b: 1, c: 2 }),
      (a) => ({ ['__proto__']: a }),
      (a) => [a, 1],
      () => ({}),
      () => undefined,
    ];
    const all = shapes.flatMap((one) => shapes.flatMap((other) => values.flatMap((a) => [one(7), one(a), other(a)])));
    const body = (args) => {
      const seen = args && Object.entries(args);
      if (args) Object.assign(args, { a: 'spoilt', b: 'spoilt', extra: 1 });
      return seen;
    };
    const tasks = all.map((args) => Task.run(body, { args, runtime }));
    expect(await Task.whenAll(tasks)).toStrictEqual(all.map((args) => args && Object.entries(args)));
  });

  test('each see their function and its list as they were at the call', async () => {
    function offset({ n }) {
      return n + ((offset as { by?: number }).by ?? 0);
    }
    let factor = 1;
    const scale = closure(
      ({ n }) => n * factor,
      () => [factor],
    );
    const start = (body) => Task.run(body, { args: { n: 1 }, runtime });
    const tasks = [start(offset), start(offset)];
    Object.assign(offset, { by: 10 });
    tasks.push(start(offset), start(scale));
    factor = 5;
    tasks.push(start(scale));
    expect(await Task.whenAll(tasks)).toEqual([1, 1, 11, 1, 5]);
  });

  test('each have written their array by the time they end, whatever they return', async () => {
    const cells = new Int32Array(600);
    const write = ({ cells, at }) => {
      cells[at] = at + 1;
      if (at % 3 === 0) throw new Error('after writing');
      return at % 3 === 1 ? { at } : at;
    };
    const expected = Array.from(cells, (_, at) => at + 1);
    const seen = expected.map((_, at) =>
      Task.run(write, { args: { cells, at }, runtime }).continueWith(() => cells[at]),
    );
    expect(await Task.whenAll(seen)).toEqual(expected);
  });

  test('each run their own function, and get it back as a result', async () => {
    const bodies = [
      function one() {
        return [1, one];
      },
      function two() {
        return [2, two];
      },
    ];
    const turns = [0, 0, 1, 0, 1, 1];
    const results = await Promise.all(turns.map((turn) => Task.run(bodies[turn], { runtime })));
    expect(results).toEqual(turns.map((turn) => [turn + 1, bodies[turn]]));
  });
});
