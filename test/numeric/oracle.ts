import { createRuntime, parallel } from 'tandem-compute';
import { afterAll, expect, test, vi } from 'vitest';
import { cases, outcomeOf } from '../query/oracle.js';

const COMPILED = /^(map|filter)|^(take|drop|reverse|zip|sortBy)/;
const FREE = /^(take|drop|toArray|count|first|last|single|at)$/;

/** Runs the recorded PLINQ cases, and checks from each task's report where it ran. */
export function testOracle(options, path) {
  const runtime = createRuntime();
  afterAll(() => runtime.close());
  const prototype = Object.getPrototypeOf(parallel([]));

  test.each([0, 100, 200, 300])(`PLINQ agrees with ${path}, in the cases from number %i on`, async (first) => {
    let compiled = 0;
    for (const recorded of cases.slice(first, first + 100)) {
      const end = vi.spyOn(prototype, recorded.end.op);
      const outcome = await outcomeOf(recorded, { ...options, runtime });
      const { report } = end.mock.results.at(-1).value;
      end.mockRestore();
      expect(outcome, `case ${recorded.id}`).toEqual(recorded.expect);
      const names = recorded.ops.map(({ op }) => op);
      if (!names.every((name) => COMPILED.test(name))) continue;
      expect(report.reason, `case ${recorded.id}`).not.toMatch(/JavaScript|Part of it ran on the CPU/);
      const paths = new Set(report.devices.map((device) => device.path));
      // On the CPU, the radix sort between two kernels is JavaScript.
      if (path === 'simd' && names.some((name) => name.startsWith('sortBy'))) paths.delete('js');
      const isFree = [...names, recorded.end.op].every((name) => FREE.test(name));
      const mayRunNothing = isFree || paths.size === 0;
      if (!mayRunNothing) expect([...paths], `case ${recorded.id}`).toEqual([path]);
      compiled += Number(paths.has(path));
    }
    expect(compiled).toBeGreaterThan(15);
  });
}
