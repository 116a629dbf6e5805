import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { createRuntime, Task } from 'tandem-compute';
import { afterAll } from 'vitest';

export const A = new Error('A');
export const B = new Error('B');
export const C = new Error('C');

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export async function until(condition) {
  while (!condition()) await sleep(1);
}

export function deferred() {
  let resolve, reject;
  const promise = new Promise((...settlers) => ([resolve, reject] = settlers));
  return { promise, resolve, reject };
}

/** What awaiting `task` throws. */
export function thrownBy(task) {
  return task.then(
    (result) => {
      throw new Error(`Expected a throw, but got ${result}.`);
    },
    (error) => error,
  );
}

/** The messages in an error, with an AggregateError as a list. */
export const shapeOf = (error) => (error instanceof AggregateError ? error.errors.map(shapeOf) : error.message);

export const ok = (result = 1) => Task.local(() => result);
export const faulted = (error, options) => Task.local(() => Promise.reject(error), options);
export const canceled = (reason = new Error('canceled')) => Task.local(() => {}, { signal: AbortSignal.abort(reason) });

/** A local task that ends when the test says so. */
export function pending(options) {
  const { promise, resolve, reject } = deferred();
  return { task: Task.local(() => promise, options), resolve, reject };
}

export const sharedCells = (length) => new Int32Array(new SharedArrayBuffer(4 * length));

/** Blocks its worker until the gate opens. */
export function passGate({ cells }) {
  Atomics.add(cells, 0, 1);
  Atomics.wait(cells, 1, 0);
  return 'passed';
}

export function createGate() {
  const cells = sharedCells(2);
  return {
    args: { cells },
    reached: (count = 1) => until(() => Atomics.load(cells, 0) >= count),
    open() {
      Atomics.store(cells, 1, 1);
      Atomics.notify(cells, 1);
    },
  };
}

/** A runtime for a whole test file. */
export function runtimeWith(workers) {
  const runtime = createRuntime({ workers, gpu: false });
  afterAll(() => runtime.close());
  return runtime;
}

const root = fileURLToPath(new URL('../..', import.meta.url));

/** Runs an ES module in a process of its own, against the build. */
export function runScript(source, flags = []) {
  return new Promise((resolve) => {
    const options = { cwd: root, timeout: 100_000 };
    execFile(process.execPath, [...flags, '--input-type=module', '-e', source], options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout: stdout.trim(), stderr }),
    );
  });
}
