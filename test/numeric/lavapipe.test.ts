import { createRuntime } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { hasLavapipe, lavapipe } from '../support/needs.js';
import { testPrimitives } from './primitives.js';
import { testSemantics } from './semantics.js';

describe.runIf(hasLavapipe())('on lavapipe', () => {
  if (lavapipe) process.env.VK_ICD_FILENAMES = lavapipe;

  test('the adapter is not the one of the other tests', async () => {
    const runtime = createRuntime();
    expect((await runtime.devices()).at(-1).name).toMatch(/llvmpipe/);
    await runtime.close();
  });
  describe('meaning', () => testSemantics({ backend: 'gpu' }, ['wgsl']));
  describe('primitives', testPrimitives);
});
