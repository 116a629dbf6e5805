import { closure, createRuntime, deviceArray, moduleFunction, parallelFor, parallelInvoke } from 'tandem-compute';
import { Task, WorkerLostError } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { A, createGate, passGate, runtimeWith, shapeOf, sharedCells, sleep, thrownBy, until } from './support.js';

const [one, two] = [1, 2].map(runtimeWith);
const range = (length) => Array.from({ length }, (_, i) => i);
const fixture = new URL('./fixtures/work.js', import.meta.url);

describe('Task.run', () => {
  test('runs on a worker, and says so', async () => {
    const task = Task.run(moduleFunction(fixture, 'onMainThread'), { runtime: one });
    expect(await task).toBe(false);
    expect(task.report).toMatchObject({ reason: /worker/, devices: [{ kind: 'cpu', path: 'js', iterations: 1 }] });
  });

  test('gives each of many tasks its own result, of any kind', async () => {
    const values = [0, -0, NaN, 1.5, undefined, null, true, false, '', 'text', 7n, [1], { a: [] }];
    const valueOf = (i) => values[i % values.length];
    const tasks = range(5000).map((i) => Task.run(({ value }) => value, { args: { value: valueOf(i) }, runtime: two }));
    expect(await Task.whenAll(tasks)).toEqual(range(5000).map(valueOf));
  });

  test('lets an idle worker take the tasks that wait behind a long one', async () => {
    const gate = createGate();
    const short = () => range(200).map((i) => Task.run(({ i }) => i, { args: { i }, runtime: two }));
    const before = short();
    const long = Task.run(passGate, { args: gate.args, runtime: two });
    const after = [...short(), ...short()];
    await Task.whenAll([...before, ...after]);
    expect(await long.wait(0)).toBe(false);
    gate.open();
    await long;
  });

  test('delivers a result that lies ahead of a long task on the same worker', async () => {
    const gate = createGate();
    const first = [() => 1, async () => 2, () => 'three'].map((body) => Task.run(body, { runtime: one }));
    const long = Task.run(passGate, { args: gate.args, runtime: one });
    expect(await Task.whenAll(first)).toEqual([1, 2, 'three']);
    gate.open();
    await long;
  });

  test('frees its worker while it awaits', async () => {
    const cells = sharedCells(1);
    const awaiting = async ({ cells }) => {
      while (!Atomics.load(cells, 0)) await new Promise((resolve) => setTimeout(resolve, 1));
    };
    const tasks = [awaiting, ({ cells }) => Atomics.store(cells, 0, 1)];
    await Task.whenAll(tasks.map((body) => Task.run(body, { args: { cells }, runtime: one })));
    expect(cells[0]).toBe(1);
  });

  test('does not hold up a loop that another worker can run', async () => {
    const gate = createGate();
    const long = Task.run(passGate, { args: gate.args, runtime: two });
    await gate.reached();
    const out = new Int32Array(1000);
    await parallelFor(0, 1000, (i, { out }) => void (out[i] = i), { args: { out }, force: true, runtime: two });
    expect([...out]).toEqual(range(1000));
    gate.open();
    await long;
  });

  test('sees a cancel, and its reason, inside a busy loop', async () => {
    const cells = sharedCells(1);
    const spin = ({ cells }, { signal }) => {
      Atomics.store(cells, 0, 1);
      while (!signal.aborted);
      return [signal.reason instanceof RangeError, signal.reason.message];
    };
    const task = Task.run(spin, { args: { cells }, runtime: one });
    await until(() => Atomics.load(cells, 0));
    task.cancel(new RangeError('enough'));
    expect(await task).toEqual([true, 'enough']);
  });

  const cyclic = {};
  cyclic.self = cyclic;
  test.each([A, 'text', 0, null, cyclic, 10n, 'x'.repeat(20_000)].map((reason, n) => ({ reason, n })))(
    'ends canceled with the original of reason $n',
    async ({ reason }) => {
      const cells = sharedCells(1);
      const spin = ({ cells }, { signal }) => {
        for (Atomics.store(cells, 0, 1); ;) signal.throwIfAborted();
      };
      const task = Task.run(spin, { args: { cells }, runtime: one });
      await until(() => Atomics.load(cells, 0));
      task.cancel(reason);
      expect(await thrownBy(task)).toBe(reason);
      expect(task.status).toBe('canceled');
    },
  );

  test('either does all of its work or is canceled, when a cancel races its end', async () => {
    const count = ({ total }, { signal }) => {
      for (let i = 0; i < 500; i++, total[0]++) signal.throwIfAborted();
    };
    for (let round = 0; round < 300; round++) {
      const total = new Int32Array(1);
      const task = Task.run(count, { args: { total }, runtime: two });
      for (let hop = 0; hop < round % 30; hop++) await new Promise(setImmediate);
      task.cancel();
      await task.wait();
      if (task.status !== 'canceled') expect([task.status, total[0]]).toEqual(['completed', 500]);
    }
  });
});

describe('typed arrays', () => {
  test('hold what each of many tasks wrote by the time that task ends', async () => {
    const out = new Uint8Array(1000);
    const write = ({ out, i }) => void (out[i] = (i % 255) + 1);
    const seen = range(1000).map((i) => Task.run(write, { args: { out, i }, runtime: two }).then(() => out[i]));
    expect(await Promise.all(seen)).toEqual(range(1000).map((i) => (i % 255) + 1));
  });

  test('that are returned outlive the loan', async () => {
    const data = Float32Array.of(1, 2, 3, 4);
    const part = await Task.run(({ data }) => data.subarray(1, 3), { args: { data }, runtime: one });
    await Task.run(({ other }) => void other.fill(9), { args: { other: new Float32Array(4) }, runtime: one });
    expect(part).toEqual(Float32Array.of(2, 3));
  });

  test('stand for device arrays, in the order the tasks were issued', async () => {
    const cells = deviceArray(Int32Array.of(1));
    const append = ({ cells, digit }) => void (cells[0] = cells[0] * 10 + digit);
    for (const digit of [2, 3, 4]) Task.run(append, { args: { cells, digit }, runtime: two });
    expect(await cells.read()).toEqual(Int32Array.of(1234));
  });

  test('fault only their own task if they are detached', async () => {
    const data = new Uint8Array(4);
    const [bad, good] = [Task.run(() => 1, { args: { data }, runtime: one }), Task.run(() => 2, { runtime: one })];
    structuredClone(data.buffer, { transfer: [data.buffer] });
    expect([(await thrownBy(bad)).message, await good]).toEqual([expect.stringMatching(/transferred/), 2]);
  });
});

describe('an error from a worker', () => {
  class QuotaError extends RangeError {
    name = 'QuotaError';
    constructor(code) {
      super('over quota', { cause: new TypeError('inner') });
      this.code = code;
    }
  }

  test('keeps its listed class, name, message, fields, cause and stack', async () => {
    const body = closure(
      function spendQuota() {
        throw new QuotaError(42);
      },
      () => [QuotaError],
    );
    const error = await thrownBy(Task.run(body, { runtime: one }));
    expect(error).toBeInstanceOf(QuotaError);
    expect(error).toMatchObject({ name: 'QuotaError', message: 'over quota', code: 42, cause: { message: 'inner' } });
    expect(error.cause).toBeInstanceOf(TypeError);
    expect(error.stack).toContain('spendQuota');
  });

  test('of a class that is not listed keeps its name and its built-in ancestor', async () => {
    const body = () => {
      throw new (class extends SyntaxError {
        name = 'Local';
        retry = () => 1;
      })('odd');
    };
    const error = await thrownBy(Task.run(body, { runtime: one }));
    expect([error instanceof SyntaxError, error.name, error.message]).toEqual([true, 'Local', 'odd']);
  });

  test.each([undefined, null, 0, 'text', { code: 1 }].map((value) => ({ value })))(
    'can be $value',
    async ({ value }) => {
      const task = Task.run(({ value }) => Promise.reject(value), { args: { value }, runtime: one });
      expect([await thrownBy(task), task.status]).toEqual([value, 'faulted']);
    },
  );

  test('says why a result cannot come back', async () => {
    const error = await thrownBy(Task.run(() => ({ next: () => 1 }), { runtime: one }));
    expect([error.name, error.message]).toEqual(['CaptureError', expect.stringContaining("'next'")]);
  });
});

describe('a worker that dies', () => {
  test('faults its own task, while those batched before and behind it run exactly once', async () => {
    const runs = sharedCells(100);
    const body = ({ runs, i }) => (i % 25 === 10 ? process.exit(3) : Atomics.add(runs, i, 1));
    const tasks = range(100).map((i) => Task.run(body, { args: { runs, i }, runtime: one }));
    const { errors } = await thrownBy(Task.whenAll(tasks));
    expect(errors.map((error) => error instanceof WorkerLostError)).toEqual([true, true, true, true]);
    expect(tasks.map(({ status }) => Number(status === 'completed'))).toEqual(
      range(100).map((i) => Number(i % 25 !== 10)),
    );
    expect([...runs]).toEqual(range(100).map((i) => Number(i % 25 !== 10)));
  });

  test('under a child is a fault that the parent can handle', async () => {
    const body = ({ cells }, context) => {
      const exit = ({ cells }) => {
        Atomics.store(cells, 0, 1);
        process.exit(1);
      };
      const child = context.run(exit, { args: { cells } });
      while (!Atomics.load(cells, 0));
      return child.catch(({ name }) => name);
    };
    expect(await Task.run(body, { args: { cells: sharedCells(1) }, runtime: two })).toBe('WorkerLostError');
  });

  test('under a parent ends it only once its children have stopped writing', async () => {
    const cells = sharedCells(2);
    const body = ({ cells }, context) => {
      const child = ({ cells }, { signal }) => {
        for (Atomics.store(cells, 0, 1); !signal.aborted;);
        Atomics.wait(cells, 1, 0, 30);
        cells[1] = 1;
      };
      context.run(child, { args: { cells } });
      while (!Atomics.load(cells, 0));
      process.exit(1);
    };
    expect(await thrownBy(Task.run(body, { args: { cells }, runtime: two }))).toBeInstanceOf(WorkerLostError);
    expect(cells[1]).toBe(1);
  });
});

test('closing a runtime settles the task that runs and those that wait', async () => {
  const runtime = createRuntime({ workers: 1, gpu: false });
  const gate = createGate();
  const tasks = range(3).map(() => Task.run(passGate, { args: gate.args, runtime }));
  await gate.reached();
  await runtime.close();
  expect(tasks.map(({ status }) => status)).toEqual(['canceled', 'canceled', 'canceled']);
  expect((await thrownBy(Task.run(() => 1, { runtime }))).message).toMatch(/closed/);
});

describe('parallelInvoke', () => {
  test('gives a tuple of results, and reports progress', async () => {
    const progress = [];
    const options = { args: { x: 2 }, onProgress: (...step) => progress.push(step), runtime: two };
    expect(await parallelInvoke([({ x }) => x, async () => 'b', () => [3]], options)).toEqual([2, 'b', [3]]);
    expect(progress).toEqual([1, 2, 3].map((done) => [done, 3]));
  });

  test.each([
    [4, undefined],
    [4, 1],
    [50, undefined],
  ])('runs all of %i functions at degree %s though two throw', async (count, degree) => {
    const ran = new Uint8Array(count);
    const bodies = range(count).map((i) =>
      closure(
        () => {
          ran[i]++;
          if (i < 2) throw new Error('AB'[i]);
        },
        () => [ran, i],
      ),
    );
    expect(shapeOf(await thrownBy(parallelInvoke(bodies, { degree, runtime: two })))).toEqual(['A', 'B']);
    expect(ran).toEqual(new Uint8Array(count).fill(1));
  });

  test('runs no more at once than its degree', async () => {
    const gate = createGate();
    const task = parallelInvoke([passGate, passGate], { args: gate.args, degree: 1, runtime: two });
    await gate.reached();
    await sleep(50);
    expect(gate.args.cells[0]).toBe(1);
    gate.open();
    await task;
  });

  test('of nothing completes, unless it is canceled', async () => {
    expect(await parallelInvoke([])).toEqual([]);
    expect(await thrownBy(parallelInvoke([() => 1], { signal: AbortSignal.abort(A) }))).toBe(A);
  });

  test('is canceled if a cancel keeps a function from running', async () => {
    const gate = createGate();
    const task = parallelInvoke([passGate, () => 2], { args: gate.args, runtime: one });
    await gate.reached();
    task.cancel(A);
    gate.open();
    expect([await thrownBy(task), task.status]).toEqual([A, 'canceled']);
  });

  test('runs nothing if one function cannot travel', async () => {
    const cells = sharedCells(1);
    const bodies = [({ cells }) => (cells[0] = 1), () => cells];
    expect((await thrownBy(parallelInvoke(bodies, { args: { cells }, runtime: one }))).name).toBe('CaptureError');
    await Task.run(() => {}, { runtime: one });
    expect(cells[0]).toBe(0);
  });
});

describe('a moduleFunction', () => {
  test('can start itself as a child', async () => {
    expect(await Task.run(moduleFunction(fixture, 'countLeaves'), { args: { depth: 4 }, runtime: two })).toBe(16);
  });

  test('can be listed by a closure', async () => {
    const digest = moduleFunction(fixture, 'digest');
    const body = closure(
      () => digest('abc').slice(0, 8),
      () => [digest],
    );
    expect(await Task.run(body, { runtime: one })).toBe('ba7816bf');
  });

  test.each([
    [fixture, 'missing', /no function 'missing'.*digest/],
    ['./work.js', 'digest', /import\.meta\.url/],
  ])('explains why %s has no %s', async (url, name, message) => {
    expect((await thrownBy(Task.run(moduleFunction(url, name), { runtime: one }))).message).toMatch(message);
  });
});
