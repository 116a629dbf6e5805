import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { closure, limitConcurrency, parallel, parallelFor, parallelInvoke, Task } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { A, canceled, createGate, deferred, faulted, ok, passGate, pending, runtimeWith } from './support.js';
import { sharedCells, sleep, thrownBy, until } from './support.js';

const runtime = runtimeWith(1);

describe('a task', () => {
  test('goes from created through waiting and running to completed', async () => {
    const [first, second] = [createGate(), createGate()];
    const blocker = Task.run(passGate, { args: first.args, runtime });
    const task = new Task(passGate, { args: second.args, runtime });
    await first.reached();
    expect(task.status).toBe('created');
    expect(task.start()).toBe(task);
    await sleep(10);
    expect(task.status).toBe('waiting');
    first.open();
    await second.reached();
    expect(task.status).toBe('running');
    second.open();
    expect(await Task.whenAll([blocker, task])).toEqual(['passed', 'passed']);
    expect([task.status, task.result, task.error]).toEqual(['completed', 'passed', undefined]);
  });

  test('is what every operation returns', async () => {
    const tasks = [
      Task.run(() => 1, { runtime }),
      new Task(() => 1, { runtime }).start(),
      ok(),
      ok().continueWith(() => 1),
      Task.whenAll([]),
      Task.whenAny([ok()]),
      parallelInvoke([], { runtime }),
      parallelFor(0, 1, () => {}, { runtime }),
      parallel([1], { runtime }).sum(),
    ];
    for (const task of tasks) expect(task instanceof Task && task.constructor === Task).toBe(true);
    expect(new Set(tasks.map(({ id }) => id)).size).toBe(tasks.length);
    await Promise.all(tasks);
  });

  test('never starts inside the call that makes it', async () => {
    let ran = false;
    const task = Task.local(() => (ran = true));
    expect([ran, task.status]).toEqual([false, 'waiting']);
    expect(await task).toBe(true);
  });

  test('throws its fault bare, from await and from result', async () => {
    const task = faulted(A);
    expect(await thrownBy(task)).toBe(A);
    expect([task.status, task.error]).toEqual(['faulted', A]);
    expect(() => task.result).toThrow(A);
  });

  test('has no result before it has ended', () => {
    expect(() => pending().task.result).toThrow(/no result yet/);
  });

  test('has catch and finally', async () => {
    let ended = false;
    expect(await ok(3).finally(() => (ended = true))).toBe(3);
    expect([ended, await faulted(A).catch((error) => error)]).toEqual([true, A]);
  });

  test('can be started only if it is cold, and only once', async () => {
    const task = new Task(() => 1, { runtime }).start();
    expect(() => task.start()).toThrow(/only once/);
    await task;
    for (const other of [task, task.continueWith(() => {}), ok()]) expect(() => other.start()).toThrow(TypeError);
  });

  test('reads its list and args when it starts', async () => {
    let factor = 2;
    const args = { x: 1 };
    const body = closure(
      ({ x }) => x * factor,
      () => [factor],
    );
    const hot = Task.run(body, { args, runtime });
    const cold = new Task(body, { args, runtime });
    [factor, args.x] = [3, 10];
    cold.start();
    [factor, args.x] = [4, 100];
    expect(await Task.whenAll([hot, cold])).toEqual([2, 30]);
  });

  test('takes on the end of a task that its body returns', async () => {
    const inner = pending();
    const outer = Task.local(() => inner.task);
    expect(await outer.wait(5)).toBe(false);
    inner.resolve(5);
    expect(await outer).toBe(5);
    expect(await thrownBy(Task.local(() => faulted(A)))).toBe(A);
    const overCanceled = Task.local(() => canceled(A));
    expect([await thrownBy(overCanceled), overCanceled.status]).toEqual([A, 'canceled']);
  });

  test.each([
    ['an unknown option', () => Task.run(() => 1, { singal: 1 }), /no option 'singal'/],
    ['an assignment to its args', () => Task.run((args) => args.x++, { args: { x: 1 } }), /read-only/],
    ['a negative degree', () => Task.run(() => 1, { degree: -1 }), /degree must be/],
    ['a body that is no function', () => Task.run(3), /must be a function/],
    ['a local body that is no function', () => Task.local(Promise.resolve()), /must be a function/],
    ['functions that are no list', () => parallelInvoke(() => 1), /must be an array/],
  ])('faults on %s', async (_, start, message) => {
    expect((await thrownBy(start())).message).toMatch(message);
  });
});

describe('wait', () => {
  test('tells whether the task has ended in time, and leaves it running', async () => {
    const { task, resolve } = pending();
    expect([await task.wait(10), await task.wait(0), task.status]).toEqual([false, false, 'running']);
    await expect(task.wait(-2)).rejects.toThrow(RangeError);
    await expect(task.wait(NaN)).rejects.toThrow(RangeError);
    setTimeout(resolve, 20);
    expect(await task.wait(2 ** 40)).toBe(true);
  });

  test('throws neither a fault nor a cancel', async () => {
    expect([await faulted(A).wait(), await canceled().wait(0)]).toEqual([true, true]);
  });
});

describe('cancellation', () => {
  test('ends a cold task at once, which then cannot be started', async () => {
    const controller = new AbortController();
    const task = new Task(() => 1, { signal: controller.signal, runtime });
    controller.abort(A);
    expect(task.status).toBe('canceled');
    expect(() => task.start()).toThrow(TypeError);
    expect(await thrownBy(task)).toBe(A);
  });

  test('by a signal that is already aborted keeps the body from running', async () => {
    const cells = sharedCells(1);
    const task = Task.run(({ cells }) => (cells[0] = 1), { args: { cells }, signal: AbortSignal.abort(A), runtime });
    expect([task.status, task.error, await thrownBy(task)]).toEqual(['canceled', undefined, A]);
    await Task.run(() => {}, { runtime });
    expect(cells[0]).toBe(0);
  });

  test('ends a task that waits for a busy worker, without running it', async () => {
    const gate = createGate();
    const cells = sharedCells(1);
    const write = () => Task.run(({ cells }) => (cells[0] = 1), { args: { cells }, runtime });
    const blocker = Task.run(passGate, { args: gate.args, runtime });
    const sameBatch = write();
    await gate.reached();
    const queued = write();
    await sleep(1);
    for (const task of [sameBatch, queued]) {
      task.cancel(A);
      expect(await thrownBy(task)).toBe(A);
    }
    gate.open();
    await Task.whenAll([blocker, Task.run(() => {}, { runtime })]);
    expect(cells[0]).toBe(0);
  });

  test('gives an AbortError when it has no reason', async () => {
    const task = ok();
    task.cancel();
    expect((await thrownBy(task)).name).toBe('AbortError');
  });

  test.each([
    ['ignores it has completed', () => 1, 'completed'],
    ['throws its reason is canceled', (signal) => signal.throwIfAborted(), 'canceled'],
    ['hands the signal to Node is canceled', (signal) => delay(1, 0, { signal }), 'canceled'],
    ['throws the reason of another signal has faulted', () => AbortSignal.abort().throwIfAborted(), 'faulted'],
    ['throws something else has faulted', () => Promise.reject(A), 'faulted'],
  ])('is cooperative: a body that %s', async (_, respond, status) => {
    const task = Task.local((self) => {
      self.cancel();
      return respond(self.signal);
    });
    await task.wait();
    expect(task.status).toBe(status);
  });

  test('is not what an AbortError means when nobody asked for it', async () => {
    const task = faulted(new DOMException('', 'AbortError'), { signal: new AbortController().signal });
    await task.wait();
    expect(task.status).toBe('faulted');
  });

  test('does nothing to a task that has ended', async () => {
    const task = ok(2);
    await task;
    task.cancel();
    expect([task.status, task.result, task.signal.aborted]).toEqual(['completed', 2, false]);
  });

  test('keeps one listener on a signal for all its tasks, and none after them', async () => {
    const { signal } = new AbortController();
    const tasks = Array.from({ length: 50 }, () => Task.run(() => 1, { signal, runtime }));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await Task.whenAll(tasks).continueWith(() => {}, { signal });
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });
});

describe('a scheduler', () => {
  test('decides when a task starts, and hears of its end', async () => {
    const held = [];
    const task = faulted(A, { scheduler: (start, task) => held.push({ start, task }) });
    await sleep(5);
    expect([task.status, held[0].task === task]).toEqual(['waiting', true]);
    const error = thrownBy(task);
    await held[0].start();
    expect([task.status, await error]).toEqual(['faulted', A]);
  });

  test('runs a task once however often it calls start', async () => {
    let runs = 0;
    await Task.local(() => runs++, { scheduler: (start) => [start(), start()] });
    expect(runs).toBe(1);
  });

  test('does not hold back a cancel', async () => {
    let start;
    let ran = false;
    const task = Task.local(() => (ran = true), { scheduler: (given) => (start = given) });
    task.cancel(A);
    expect(await thrownBy(task)).toBe(A);
    await start();
    expect(ran).toBe(false);
  });

  test('faults the task if it throws or rejects', async () => {
    const throwing = () => {
      throw A;
    };
    for (const scheduler of [throwing, async () => throwing()]) {
      expect(await thrownBy(Task.local(() => 1, { scheduler }))).toBe(A);
    }
  });

  test('is not inherited, so a child never waits for the place of its parent', async () => {
    const body = (parent) => Task.run(() => 7, { parent });
    expect(await Task.local(body, { scheduler: limitConcurrency(1), runtime })).toBe(7);
  });

  test('from limitConcurrency starts tasks in order, a few at a time, however they end', async () => {
    const scheduler = limitConcurrency(2);
    const gates = Array.from({ length: 5 }, deferred);
    const started = [];
    const tasks = gates.map((gate, i) => Task.local(() => started.push(i) && gate.promise, { scheduler }));
    const all = thrownBy(Task.whenAll(tasks));
    await sleep(5);
    expect(started).toEqual([0, 1]);
    tasks[2].cancel();
    gates[1].reject(A);
    await until(() => started.length > 2);
    await sleep(5);
    expect(started).toEqual([0, 1, 3]);
    for (const gate of gates) gate.resolve();
    expect([(await all).errors, started]).toEqual([[A], [0, 1, 3, 4]]);
  });

  test.each([0, -1, 1.5, NaN, '2'])('limitConcurrency refuses %s', (limit) => {
    expect(() => limitConcurrency(limit)).toThrow(RangeError);
  });
});

test('a local task that returns itself is a fault, not a hang', async () => {
  expect(await thrownBy(Task.local((task) => task))).toBeInstanceOf(TypeError);
});

test('continuations and scheduled local tasks keep the async context of their own call', async () => {
  const storage = new AsyncLocalStorage();
  const read = () => storage.getStore();
  const scheduler = limitConcurrency(1);
  const antecedent = Task.local(() => sleep(1));
  const tasks = [1, 2].flatMap((n) =>
    storage.run(n, () => [antecedent.continueWith(read), Task.local(read, { scheduler })]),
  );
  expect(await Task.whenAll(tasks)).toEqual([1, 1, 2, 2]);
});
