// One suite for every backend, in Node and in browsers. A case is `async (target) => void`, where a target has:
//   options  to spread into every operation: they pick the backend, and make plain functions kernels where it takes those
//   path     'js', 'simd' or 'wgsl'; absent where devices mix
//   isolated whether threads share memory
// Cases use only the public API and chai, so that they can be bundled for a page.
import { assert } from 'chai';

/** Gives what the task or promise rejects with. */
export async function rejection(work) {
  const outcome = await work.then(
    (value) => ({ value }),
    (error) => ({ error }),
  );
  assert.property(outcome, 'error', 'it should have been rejected');
  return outcome.error;
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Compares long arrays without printing them. */
export function assertCells(array, expectedAt) {
  for (let i = 0; i < array.length; i++) {
    if (!Object.is(array[i], expectedAt(i))) assert.fail(`cell ${i} is ${array[i]}, not ${expectedAt(i)}`);
  }
}

/** The ranges, in any order, hold each integer of [from, to) once. */
export function assertTiles(ranges, from, to) {
  let next = from;
  for (const range of ranges.toSorted((a, b) => a.from - b.from)) {
    assert.equal(range.from, next, 'a gap or an overlap');
    next = range.to;
  }
  assert.equal(next, to);
}
