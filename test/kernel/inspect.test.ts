import { inspect, kernel } from 'tandem-compute';
import { expect, test } from 'vitest';

test('a kernel is read as (i, args) or as (x, y), whichever compiles', () => {
  const out = new Float32Array(4);
  const byPixel = kernel(
    (x, y) => void (out[2 * y + x] = 1),
    () => [out],
  );
  const byCell = kernel((i, { out }) => void (out[i] = 1));
  expect(inspect(byPixel).wgsl).toContain('let column');
  expect(inspect(byCell, { out }).wgsl).not.toContain('let column');
});

test('args that were not given are named as undefined', () => {
  expect(() => inspect(kernel((i, { out }) => void (out[i] = 1)))).toThrow(/is undefined here/);
});
