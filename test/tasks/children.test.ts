import { BackendUnavailableError, closure, parallelFor, Task } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { A, B, C, createGate, faulted, ok, passGate, pending, runtimeWith, shapeOf } from './support.js';
import { sharedCells, sleep, thrownBy, until } from './support.js';

const [none, one, two] = [0, 1, 2].map(runtimeWith);

describe('a parent', () => {
  test('waits for an attached child that outlives its body, and collects its fault', async () => {
    let child;
    const parent = Task.local((parent) => void (child = pending({ parent })));
    const continuation = parent.continueWith(() => {});
    await sleep(1);
    expect([parent.status, continuation.status]).toEqual(['waitingForChildren', 'waiting']);
    child.reject(A);
    expect((await thrownBy(parent)).errors).toEqual([A]);
  });

  test('does not wait for a task that is not attached', async () => {
    expect(await Task.local(() => pending() && 'done')).toBe('done');
  });

  test('can be a task on a worker', async () => {
    const parent = Task.run(() => 1, { runtime: one });
    const child = pending({ parent });
    await until(() => parent.status === 'waitingForChildren');
    child.reject(A);
    await thrownBy(child.task);
    expect((await thrownBy(parent)).errors).toEqual([A]);
  });

  test('puts its own fault first, and keeps the nesting of its descendants', async () => {
    const root = Task.local((parent) => {
      Task.local(
        (child) => {
          faulted(C, { parent: child });
          throw B;
        },
        { parent },
      );
      throw A;
    });
    expect(shapeOf(await thrownBy(root))).toEqual(['A', ['B', 'C']]);
  });

  test('lists the faults of its children in the order they happened', async () => {
    const parent = ok();
    const [first, second] = [pending({ parent }), pending({ parent })];
    await sleep(1);
    second.reject(B);
    await second.task.wait();
    first.reject(A);
    expect((await thrownBy(parent)).errors).toEqual([B, A]);
  });

  test('does not collect a fault that its body handled, before or after the child ended', async () => {
    const task = Task.local(async (parent) => {
      const early = faulted(B, { parent });
      await faulted(A, { parent }).catch(() => sleep(1));
      await Task.whenAll([faulted(C, { parent })]).catch(() => {});
      return early.catch(() => 'handled');
    });
    expect(await task).toBe('handled');
  });

  test('throws bare a fault that its body awaited and let out', async () => {
    const body = async (parent) => void (await parallelFor(0, 4, () => {}, { parent, backend: 'gpu' }));
    expect(await thrownBy(Task.local(body, { runtime: one }))).toBeInstanceOf(BackendUnavailableError);
  });

  test('cancels its children, and has completed if its own body returned', async () => {
    const parent = ok('done');
    const child = Task.local((self) => until(() => self.signal.aborted).then(() => self.signal.throwIfAborted()), {
      parent,
    });
    await sleep(1);
    parent.cancel(A);
    expect([await thrownBy(child), child.status, await parent]).toEqual([A, 'canceled', 'done']);
  });

  test('has faulted if it gave in to a cancel but a child threw', async () => {
    const task = Task.local(async (parent) => {
      const child = pending({ parent });
      await sleep(1);
      parent.cancel();
      child.reject(A);
      parent.signal.throwIfAborted();
    });
    expect([(await thrownBy(task)).errors, task.status]).toEqual([[A], 'faulted']);
  });

  test('cancels a child that is attached after the cancel', async () => {
    const body = (parent) => {
      parent.cancel();
      return Task.local(() => {}, { parent }).status;
    };
    expect(await Task.local(body)).toBe('canceled');
  });

  test('takes no child once it has ended', async () => {
    const parent = ok();
    await parent;
    expect((await thrownBy(Task.local(() => {}, { parent }))).message).toMatch(/already ended/);
  });

  test('hands down its runtime, and sums the reports of its descendants', async () => {
    const task = Task.local(
      (parent) => {
        Task.run(() => 1, { parent });
        Task.local((child) => Task.run(() => 2, { parent: child }), { parent });
      },
      { runtime: none },
    );
    await task;
    expect(task.report.reason).toBe('this runtime has no workers');
    expect(task.report.devices).toMatchObject([{ kind: 'cpu', path: 'js', iterations: 2, chunks: 2 }]);
  });

  test('lets go of children that have ended', async () => {
    const { task: parent, resolve } = pending();
    const result = await Task.local(() => ({}), { parent }).then((value) => new WeakRef(value));
    await sleep(1);
    globalThis.gc();
    expect(result.deref()).toBeUndefined();
    resolve();
  });

  test('can head a line of descendants of any length', async () => {
    const descend = (depth) => (parent) => void (depth > 0 && Task.local(descend(depth - 1), { parent }));
    expect(await Task.local(descend(20_000)).wait()).toBe(true);
  });
});

async function quicksort({ data }, context) {
  if (data.length < 64) return void data.sort();
  const pivot = data[data.length >> 1];
  let [low, high] = [0, data.length - 1];
  while (low <= high) {
    while (data[low] < pivot) low++;
    while (data[high] > pivot) high--;
    if (low <= high) [data[low++], data[high--]] = [data[high], data[low]];
  }
  const parts = [data.subarray(0, high + 1), data.subarray(low)];
  await Promise.all(parts.map((part) => context.run(quicksort, { args: { data: part } })));
}

describe.each([
  ['no workers', none],
  ['one worker', one],
  ['two workers', two],
])('context.run with %s', (_, runtime) => {
  test('sorts recursively in the array of the caller', async () => {
    const data = Int32Array.from({ length: 20_000 }, (_, i) => Math.imul(i, 2654435761) >> 8);
    const expected = data.slice().sort();
    await Task.run(quicksort, { args: { data }, runtime });
    expect(data).toEqual(expected);
  });

  test('takes a closure that lists itself', async () => {
    const base = 1;
    const fibonacci = closure(
      async ({ n }, { run }) => {
        if (n < 2) return n * base;
        const [a, b] = [1, 2].map((back) => run(fibonacci, { args: { n: n - back } }));
        return (await a) + (await b);
      },
      () => [fibonacci, base],
    );
    expect(await Task.run(fibonacci, { args: { n: 12 }, runtime })).toBe(144);
  });

  test('lends a child an array that was made on the worker, and a closure made there', async () => {
    const body = closure(
      async (_, context) => {
        const made = new Float64Array(3);
        const value = 2.5;
        await context.run(
          closure(
            () => void made.fill(value),
            () => [made, value],
          ),
        );
        return [...made];
      },
      () => [closure],
    );
    expect(await Task.run(body, { runtime })).toEqual([2.5, 2.5, 2.5]);
  });

  test('waits for children that the body does not await', async () => {
    const out = new Int32Array(8);
    const write = async ({ out, i }) => (out[i] = await new Promise((resolve) => setTimeout(resolve, 5, i + 1)));
    const body = closure(
      ({ out }, context) => out.forEach((_, i) => context.run(write, { args: { out, i } })),
      () => [write],
    );
    await Task.run(body, { args: { out }, runtime });
    expect([...out]).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  });

  test('collects a fault that is not awaited, and passes on or drops one that is', async () => {
    const fail = () => Promise.reject(new RangeError('child'));
    const run = (body) =>
      Task.run(
        closure(body, () => [fail]),
        { runtime },
      );
    expect(shapeOf(await thrownBy(run((_, context) => void context.run(fail))))).toEqual(['child']);
    expect(await thrownBy(run((_, context) => context.run(fail)))).toBeInstanceOf(RangeError);
    expect(await run((_, context) => context.run(fail).catch(({ name }) => name))).toBe('RangeError');
  });

  test('refuses a child that uses a variable of its parent without listing it', async () => {
    const body = ({ secret }, context) => context.run(() => secret);
    const error = await thrownBy(Task.run(body, { args: { secret: 1 }, runtime }));
    expect([error.name, error.message]).toEqual(['CaptureError', expect.stringContaining("'secret'")]);
  });

  test('starts no child after a cancel', async () => {
    const cells = sharedCells(2);
    const body = async ({ cells }, { signal, run }) => {
      Atomics.store(cells, 0, 1);
      while (!signal.aborted) await new Promise((resolve) => setTimeout(resolve, 1));
      await run(({ cells }) => (cells[1] = 1), { args: { cells } });
    };
    const task = Task.run(body, { args: { cells }, runtime });
    await until(() => Atomics.load(cells, 0));
    task.cancel(A);
    expect([await thrownBy(task), task.status, cells[1]]).toEqual([A, 'canceled', 0]);
  });

  test('passes a cancel down to every descendant', async () => {
    const cells = sharedCells(1);
    async function descend({ cells, depth }, context) {
      if (depth > 0) return context.run(descend, { args: { cells, depth: depth - 1 } });
      Atomics.store(cells, 0, 1);
      for (;;) await new Promise((resolve) => setTimeout(resolve, 1)).then(() => context.signal.throwIfAborted());
    }
    const task = Task.run(descend, { args: { cells, depth: 3 }, runtime });
    await until(() => Atomics.load(cells, 0));
    task.cancel(A);
    expect([await thrownBy(task), task.status]).toEqual([A, 'canceled']);
  });
});

test('children are shared out to idle workers', async () => {
  const gate = createGate();
  const body = closure(
    (args, context) => void [0, 1].map(() => context.run(passGate, { args })),
    () => [passGate],
  );
  const task = Task.run(body, { args: gate.args, runtime: two });
  await gate.reached(2);
  await until(() => task.status === 'waitingForChildren');
  gate.open();
  await task;
  expect(task.report.devices[0].iterations).toBe(3);
});

test('a parent collects the fault of a child with a wrong option', async () => {
  const parent = Task.local((parent) => void Task.run(() => 1, { parent, degree: -1 }));
  expect(shapeOf(await thrownBy(parent))).toEqual([expect.stringContaining('degree must be')]);
});

test('listing Task is refused, with the way to start a child', async () => {
  const body = closure(
    () => Task.run(() => 1),
    () => [Task],
  );
  expect((await thrownBy(Task.run(body))).message).toContain('context.run');
});
