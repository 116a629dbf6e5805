import { expect, test } from 'vitest';
import { random } from '../../src/shared/kernel/math/random.js';

const DRAWS = 2 ** 18;
const SIDE = 64;

/** How many standard deviations the χ² of these points, on a grid, lies from what chance gives. */
function unevenness(pointAt) {
  const counts = new Int32Array(SIDE * SIDE);
  for (let i = 0; i < DRAWS; i++) {
    const [x, y] = pointAt(i);
    counts[Math.floor(x * SIDE) * SIDE + Math.floor(y * SIDE)]++;
  }
  const expected = DRAWS / counts.length;
  const chiSquared = counts.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0);
  return Math.abs(chiSquared - (counts.length - 1)) / Math.sqrt(2 * (counts.length - 1));
}

test.each([
  ['neighbouring counters', (i) => [random(0, 2 * i), random(0, 2 * i + 1)]],
  ['neighbouring seeds', (i) => [random(1, i), random(2, i)]],
  ['a seed for each iteration', (i) => [random(i, 0), random(i, 1)]],
  ['swapped arguments', (i) => [random(i, -7), random(-7, i)]],
  ['counters that differ in the top bit', (i) => [random(5, i), random(5, i + 2 ** 31)]],
  ['the low bits', (i) => [(random(3, i) * 2 ** 17) % 1, (random(3, i + DRAWS) * 2 ** 17) % 1]],
])('pairs from %s fill the square evenly', (_, pointAt) => {
  expect(unevenness(pointAt)).toBeLessThan(4);
});

test('results are 32-bit floats strictly between 0 and 1', () => {
  const draws = Array.from({ length: DRAWS }, (_, i) => random(i % 5, i));
  expect(draws.filter((x) => !(x > 0 && x < 1 && Math.fround(x) === x && (x * 2 ** 24) % 2 === 1))).toEqual([]);
});

test('signed and unsigned spellings of the arguments agree', () => {
  expect(random(-1, -2)).toBe(random(2 ** 32 - 1, 2 ** 32 - 2));
});
