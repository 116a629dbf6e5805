import { describe, expect, test } from 'vitest';
import { hasLavapipe, lavapipe } from '../support/needs.js';
import { source } from './harness.js';

// Each test file has a process of its own, and the Vulkan loader reads this when Dawn first looks for an adapter.
describe.runIf(hasLavapipe())('on lavapipe', async () => {
  if (!lavapipe) return;
  process.env.VK_ICD_FILENAMES = lavapipe;
  test('the adapter is not the one of the other tests', async () => {
    expect((await source.acquire()).name).toMatch(/llvmpipe/);
  });
  await import('./operators.test.js');
  await import('./control-flow.test.js');
  await import('./reductions.test.js');
  await import('./sizes.test.js');
  await import('./device.test.js');
});
