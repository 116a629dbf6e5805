import { Task } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { A, B, canceled, faulted, ok, pending, sleep, thrownBy } from './support.js';

async function statusOf(task) {
  await task.wait();
  return task.status;
}

describe('whenAll', () => {
  test('waits, and gives results in the order of its list', async () => {
    const [a, b] = [pending(), pending()];
    const all = Task.whenAll([a.task, b.task]);
    b.resolve(2);
    await b.task;
    expect(all.status).toBe('waiting');
    a.resolve(1);
    expect(await all).toEqual([1, 2]);
  });

  test('gathers every fault, and leaves cancels out', async () => {
    const error = await thrownBy(Task.whenAll([faulted(A), canceled(), ok(), faulted(B)]));
    expect(error).toBeInstanceOf(AggregateError);
    expect([error.errors, error.message]).toEqual([[A, B], '2 tasks failed; the first: A']);
  });

  test('outlasts a fault, and lists faults in the order of its list', async () => {
    const [a, b] = [pending(), pending()];
    const all = Task.whenAll([a.task, b.task]);
    b.reject(B);
    expect(await all.wait(10)).toBe(false);
    a.reject(A);
    expect((await thrownBy(all)).errors).toEqual([A, B]);
  });

  test('is canceled if a task was and none faulted', async () => {
    const all = Task.whenAll([ok(), canceled(A)]);
    expect([await thrownBy(all), all.status, all.error]).toEqual([A, 'canceled', undefined]);
  });

  test('of nothing has completed at once', () => {
    expect(Task.whenAll([]).result).toEqual([]);
  });

  test('takes any iterable, and a task twice', async () => {
    const task = ok(4);
    expect(await Task.whenAll([task, task].values())).toEqual([4, 4]);
  });

  test('can be canceled without cancelling its tasks', async () => {
    const { task, resolve } = pending();
    const all = Task.whenAll([task]);
    all.cancel(A);
    resolve(1);
    expect([await thrownBy(all), await task]).toEqual([A, 1]);
  });

  test('says how to wait for a promise', () => {
    expect(() => Task.whenAll([ok(), Promise.resolve()])).toThrow(/item 1 is not one.*Task\.local/);
    expect(() => Task.whenAll(ok())).toThrow(/list of tasks/);
  });

  test('nests to any depth', async () => {
    const { task, resolve } = pending();
    let outer = task;
    for (let depth = 0; depth < 20_000; depth++) outer = Task.whenAll([outer]);
    resolve();
    expect(await statusOf(outer)).toBe('completed');
  });
});

describe('whenAny', () => {
  test('gives the index of the first to end, however it ended', async () => {
    expect(await Task.whenAny([pending().task, faulted(A)])).toBe(1);
    expect(await Task.whenAny([pending().task, canceled()])).toBe(1);
    expect(await Task.whenAny([pending().task]).wait(5)).toBe(false);
  });

  test('prefers the lowest index among tasks that have already ended', async () => {
    const tasks = [ok(), faulted(A)].reverse();
    await tasks[0].wait();
    expect(await Task.whenAny(tasks)).toBe(0);
  });

  test('refuses an empty list', () => {
    expect(() => Task.whenAny([])).toThrow(RangeError);
  });
});

describe('a continuation', () => {
  const antecedents = { completed: ok, faulted: () => faulted(A), canceled };
  const filters = [
    undefined,
    'completed',
    'faulted',
    'canceled',
    ['faulted', 'canceled'],
    ['completed', 'canceled'],
    ['completed', 'faulted'],
  ];

  test.each(filters.map((when) => ({ when })))('with when $when runs after just those ends', async ({ when }) => {
    for (const [status, make] of Object.entries(antecedents)) {
      let seen;
      const continuation = make().continueWith((antecedent) => void (seen = antecedent.status), { when });
      const runs = when === undefined || when.includes(status);
      expect([await statusOf(continuation), seen]).toEqual(runs ? ['completed', status] : ['canceled', undefined]);
    }
  });

  test('refuses options that are wrong or could never hold', () => {
    const continuing = (options) => () => ok().continueWith(() => {}, options);
    expect(continuing({ when: [] })).toThrow(RangeError);
    expect(continuing({ when: 'cancelled' })).toThrow(/'canceled'/);
    expect(continuing({ only: 'faulted' })).toThrow(/no option 'only'/);
    expect(continuing({ signal: true })).toThrow(/AbortSignal/);
    expect(() => ok().continueWith()).toThrow(TypeError);
  });

  test('that is skipped counts as canceled for its own continuations, and names the fault', async () => {
    const skipped = faulted(A).continueWith(() => {}, { when: 'completed' });
    const after = [undefined, 'canceled', 'faulted', 'completed'].map((when) =>
      skipped.continueWith(() => {}, { when }),
    );
    expect(await Promise.all(after.map(statusOf))).toEqual(['completed', 'completed', 'canceled', 'canceled']);
    expect(await thrownBy(skipped)).toMatchObject({ name: 'AbortError', cause: A });
  });

  test('faults if it reads the result of a faulted antecedent', async () => {
    expect(await thrownBy(faulted(A).continueWith(({ result }) => result))).toBe(A);
  });

  test('awaits a promise that it returns', async () => {
    expect(await ok(2).continueWith(async ({ result }) => sleep(1).then(() => result * 2))).toBe(4);
  });

  test('is canceled by its signal without waiting for its antecedent', async () => {
    const { task, resolve } = pending();
    const controller = new AbortController();
    let ran = false;
    const continuation = task.continueWith(() => (ran = true), { signal: controller.signal });
    expect(continuation.status).toBe('waiting');
    controller.abort();
    expect(await continuation.continueWith(({ status }) => status)).toBe('canceled');
    resolve();
    await task.continueWith(() => sleep(1));
    expect(ran).toBe(false);
    expect(task.continueWith(() => {}, { signal: controller.signal }).status).toBe('canceled');
  });

  test('does not inherit the signal of its antecedent', async () => {
    expect(await canceled().continueWith(() => 'tidied')).toBe('tidied');
  });

  test('runs in the order of registration, whatever its siblings throw', async () => {
    const antecedent = ok();
    const order = [];
    const siblings = [1, 2, 3, 4].map((n) =>
      antecedent.continueWith(() => {
        order.push(n);
        if (n === 2) throw A;
      }),
    );
    expect(await Promise.all(siblings.map(statusOf))).toEqual(['completed', 'faulted', 'completed', 'completed']);
    expect([order, antecedent.status]).toEqual([[1, 2, 3, 4], 'completed']);
  });

  test('of whenAll or whenAny sees how each task ended', async () => {
    const tasks = [ok(), faulted(A), canceled()];
    const statuses = await Task.whenAll(tasks).continueWith(() => tasks.map(({ status }) => status));
    expect(statuses).toEqual(['completed', 'faulted', 'canceled']);
    const pair = [pending().task, faulted(A)];
    expect(await Task.whenAny(pair).continueWith(({ result }) => pair[result].status)).toBe('faulted');
  });

  test('can be skipped down a chain of any length', async () => {
    let last = faulted(A);
    for (let i = 0; i < 20_000; i++) last = last.continueWith(() => {}, { when: 'completed' });
    expect(await statusOf(last)).toBe('canceled');
  });
});

test('a body that returns its own task faults it, as a promise would', async () => {
  const continuation = ok().continueWith(() => continuation);
  for (const error of await Promise.all([continuation, Task.local((task) => task)].map(thrownBy))) {
    expect(error).toBeInstanceOf(TypeError);
    expect(error.message).toContain('its own task');
  }
});
