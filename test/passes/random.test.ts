import { expect, test } from 'vitest';
import { fuzzPasses } from './fuzz-passes.js';

test('random programs do the same after planning, and keep to their windows and bounds', () => {
  const plans = Array.from({ length: 600 }, (_, seed) => fuzzPasses(seed)).flat();
  // Refusing every launch, or claiming nothing of any, would pass the comparison.
  expect(plans.length).toBeGreaterThan(2000);
  expect(plans.filter(({ uses }) => uses.some((use) => use.writesEveryCell)).length).toBeGreaterThan(250);
});
