import { createRuntime, Task } from 'tandem-compute';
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
