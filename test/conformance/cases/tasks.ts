// Tasks on real workers. The cases that need shared memory say what happens without it.
import { assert } from 'chai';
import { closure, createRuntime, parallelInvoke, Task, WorkerLostError } from 'tandem-compute';
import { assertCells, rejection, sleep } from '../harness.js';

async function started(task) {
  while (task.status === 'waiting') await sleep(1);
}

async function withOneWorker(check) {
  const runtime = createRuntime({ workers: 1, gpu: false });
  try {
    await check({ runtime });
  } finally {
    await runtime.close();
  }
}

async function mergeSort({ data }, context) {
  const middle = data.length >> 1;
  if (middle > 100) {
    const halves = [data.subarray(0, middle), data.subarray(middle)];
    await Promise.all(halves.map((half) => context.run(mergeSort, { args: { data: half } })));
  } else return void data.sort();
  const left = data.slice(0, middle);
  for (let from = 0, right = middle, to = 0; from < middle; to++) {
    data[to] = right < data.length && data[right] < left[from] ? data[right++] : left[from++];
  }
}

export const taskCases = {
  async 'many tasks write their own parts of one array, and give their own results'({ options }) {
    const cells = new Uint8Array(300);
    const write = ({ cells, i }) => (cells[i] = i % 251);
    const tasks = Array.from(cells, (_, i) => Task.run(write, { ...options, args: { cells, i } }));
    assertCells(await Task.whenAll(tasks), (i) => i % 251);
    assertCells(cells, (i) => i % 251);
  },

  async 'an error keeps its listed class, its fields and its cause'({ options }) {
    class CodedError extends Error {
      name = 'CodedError';
      code = 42;
    }
    const fail = () => {
      throw new CodedError('failed', { cause: new RangeError('inner') });
    };
    const error = await rejection(
      Task.run(
        closure(fail, () => [CodedError]),
        options,
      ),
    );
    assert.instanceOf(error, CodedError);
    assert.include(error, { name: 'CodedError', message: 'failed', code: 42 });
    assert.instanceOf(error.cause, RangeError);
  },

  async 'children sort in the array of the caller, on any number of workers'({ options }) {
    const check = async (options) => {
      const data = Int32Array.from({ length: 5000 }, (_, i) => (i * 7919) % 5000);
      await Task.run(mergeSort, { ...options, args: { data } });
      assertCells(data, (i) => i);
    };
    await check(options);
    await withOneWorker(check);
  },

  async 'children without arrays give results and faults to their parent'({ options }) {
    async function count({ depth }, { run }) {
      if (depth === 0) return run(() => Promise.reject(1)).catch((thrown) => thrown);
      const [a, b] = await Promise.all([0, 1].map(() => run(count, { args: { depth: depth - 1 } })));
      return a + b;
    }
    assert.equal(await Task.run(count, { ...options, args: { depth: 5 } }), 32);
  },

  async 'parallelInvoke runs every function though one throws'({ options }) {
    const cells = new Int32Array(2);
    const bodies = [() => Promise.reject(new Error('first')), ({ cells }) => cells[0]++, ({ cells }) => cells[1]++];
    const { errors } = await rejection(parallelInvoke(bodies, { ...options, args: { cells } }));
    assert.deepEqual([errors.map(({ message }) => message), [...cells]], [['first'], [1, 1]]);
  },

  async 'a task that yields sees a cancel and its reason'({ options }) {
    const task = Task.run(async (_, { signal }) => {
      while (!signal.aborted) await new Promise((resolve) => setTimeout(resolve, 1));
      return signal.reason.message;
    }, options);
    await started(task);
    task.cancel(new Error('enough'));
    assert.equal(await task, 'enough');
  },

  'a task that never yields can be canceled, and the next one runs': () =>
    withOneWorker(async (options) => {
      const spin = (_, { signal }) => {
        for (;;) signal.throwIfAborted();
      };
      const [task, next] = [Task.run(spin, options), Task.run(() => 'next', options)];
      await started(task);
      task.cancel('enough');
      assert.deepEqual([await rejection(task), task.status, await next], ['enough', 'canceled', 'next']);
    }),

  'a worker that exits faults only its own task': () =>
    withOneWorker(async (options) => {
      const exit = () => new Promise(() => (typeof process === 'object' ? process.exit(1) : globalThis.close()));
      const [before, dying] = [() => 'before', exit].map((body) => Task.run(body, options));
      assert.instanceOf(await rejection(dying), WorkerLostError);
      assert.deepEqual([await before, await Task.run(() => 'after', options)], ['before', 'after']);
    }),
};
