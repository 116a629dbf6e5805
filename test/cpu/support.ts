import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export const sharedCells = (count) => new Int32Array(new SharedArrayBuffer(4 * count));

export async function until(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 2));
}

/** The first cell that differs, so that a failure on a million cells is readable. */
export function firstDifference(actual, expected) {
  const cell = actual.findIndex((value, at) => !Object.is(value, expected[at]));
  return cell < 0 ? undefined : { cell, actual: actual[cell], expected: expected[cell] };
}

export function runNode(options, cwd = root) {
  return new Promise((resolve) => {
    execFile(process.execPath, options, { cwd, timeout: 100_000 }, (error, stdout, stderr) => {
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr });
    });
  });
}
