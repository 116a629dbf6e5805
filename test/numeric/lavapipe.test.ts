import { createRuntime, parallelFor } from 'tandem-compute';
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

  test('a power of a constant is as accurate as any other', async () => {
    const y = Float32Array.from({ length: 50 }, (_, i) => (i - 25) / 2);
    const out = new Float32Array(y.length);
    await parallelFor(0, y.length, (i, { y, out }) => void (out[i] = 0.001 ** y[i]), {
      args: { y, out },
      backend: 'gpu',
    });
    const errors = Array.from(y, (power, i) => Math.abs(out[i] / Math.fround(0.001) ** power - 1));
    expect(Math.max(...errors)).toBeLessThan(4 * 2 ** -23);
  });

  describe('meaning', () => testSemantics({ backend: 'gpu' }, ['wgsl']));
  describe('primitives', testPrimitives);
});
