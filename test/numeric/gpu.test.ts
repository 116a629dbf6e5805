import { parallel } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { hasGpu } from '../support/needs.js';
import { testOracle } from './oracle.js';
import { testPrimitives } from './primitives.js';
import { expectSame, integers, sortedBy, testSemantics } from './semantics.js';

describe.runIf(await hasGpu())('on the GPU', () => {
  describe('recorded cases', () => testOracle({ backend: 'gpu' }, 'wgsl'));
  describe('meaning', () => testSemantics({ backend: 'gpu' }, ['wgsl']));
  describe('primitives', testPrimitives);

  test("'hybrid' shares a query between the CPU and the GPU", async () => {
    const data = integers(300_000, 1e6);
    const odd = parallel(data, { backend: 'hybrid' }).filter((x) => x % 2 === 1);
    const expected = data.filter((x) => x % 2 === 1);
    const task = odd.map((x) => x * 5000).sum();
    expect(await task).toBe(expected.reduce((sum, x) => sum + x * 5000, 0));
    expect(task.report.devices.map(({ path }) => path).sort()).toEqual(['simd', 'wgsl']);
    expectSame(
      await odd.sortBy((x) => x % 100).toArray(),
      sortedBy(expected, (x) => x % 100),
    );
  });
});
