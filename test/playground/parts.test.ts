import { expect, test } from 'vitest';
import { crossover } from '../../playground/compare/measure.js';
import { decodeLink, encodeLink } from '../../playground/editor/link.js';
import { sampleRows } from '../../playground/kmeans/sample.js';

const decode = (link) => decodeLink(new URLSearchParams(link.split('?')[1]));

test.each(['', '???>>>~~~ & # + %', 'größe 😀\n\t', 'x'.repeat(65_536)])('a link keeps its code (%#)', (code) => {
  expect(decode(encodeLink(code))).toBe(code);
});

test('a link that is too long, damaged or of another version is refused', () => {
  expect(() => encodeLink('x'.repeat(65_537))).toThrow(/64 KiB/);
  expect(() => decode(`?v=1&code=${'A'.repeat(100_000)}`)).toThrow(/64 KiB/);
  expect(() => decode('?v=1&code=***')).toThrow(/damaged/);
  expect(() => decode('?v=2&code=AAAA')).toThrow(/format 1/);
});

test.each([
  [[5, 5, 0.5, 0.5], 2],
  [[0.5, 5, 5, 0.5], 3],
  [[0.5, 0.5, 0.5, 5], undefined],
])('against a CPU that takes 1 ms, GPU times %j cross over at size %s', (times, size) => {
  const measurements = times.flatMap((medianMs, size) => [
    { size, backend: 'cpu', medianMs: 1 },
    { size, backend: 'gpu', medianMs },
  ]);
  expect(crossover(measurements)).toBe(size);
});

test.each([1, 30_000, 30_001, 420_000])('the plot samples distinct rows of %i, from every place in a cycle', (rows) => {
  const sample = [...sampleRows({ rows, columns: ['x', 'y'] })];
  expect(new Set(sample).size).toBe(Math.min(rows, 30_000));
  expect(sample.at(-1)).toBeLessThan(rows);
  expect(new Set(sample.map((row) => row % 14)).size).toBe(Math.min(rows, 14));
});
