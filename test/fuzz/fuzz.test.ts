import { afterAll, describe, expect, test } from 'vitest';
import { hasGpu } from '../support/needs.js';
import { findDifference } from './compare.js';
import { fuzz } from './fuzz.js';
import { closeTargets } from './targets.js';

afterAll(closeTargets);

async function expectAgreement(backend, kernels) {
  const { failure, ...tally } = await fuzz({ backend, kernels, seed: 1 });
  if (failure) throw failure;
  expect(tally.kernels).toBe(kernels);
  // A kernel that faults shows little, so most must run to their end.
  expect(tally.faulted).toBeLessThan(kernels / 5);
  expect(tally.iterationsCompared).toBeGreaterThan(10 * kernels);
}

test('random kernels mean in Wasm what they mean in JavaScript', { timeout: 600_000 }, () =>
  expectAgreement('wasm', 1500),
);

describe.runIf(await hasGpu())('on the GPU', () => {
  test('random kernels mean what they mean in JavaScript', { timeout: 600_000 }, () => expectAgreement('gpu', 200));
});

test('the comparison notices a wrong cell, a missed fault and a needless one', () => {
  const args = (cell) => ({ outF32: Float32Array.of(1, cell, 0, 0) });
  const differs = (outcome, actual) => findDifference({ outcomes: [outcome], args: args(2) }, actual, { isGpu: false });
  expect(differs({}, { args: args(2) })).toBeUndefined();
  expect(differs({}, { args: args(2.0000002) })).toMatch(/outF32\[1\]/);
  expect(differs({ mustFault: true }, { args: args(2) })).toMatch(/did not fault/);
  expect(differs({}, { faultedAt: 0 })).toMatch(/for no reason/);
});
