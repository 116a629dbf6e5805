// For each example, a check of its exports against the same job done another way, in plain JavaScript.
import { random } from 'tandem-compute';
import { expect } from 'vitest';

const times = (length, each) => Array.from({ length }, (_, i) => each(i));
const sumOf = (length, each) => times(length, each).reduce((sum, term) => sum + term, 0);

function expectWithin(tolerance, actual, expected) {
  expect(actual.length).toBe(expected.length);
  const wrong = [...expected.keys()].filter((i) => !(Math.abs(actual[i] - expected[i]) <= tolerance));
  expect(wrong.slice(0, 3).map((i) => `cell ${i} is ${actual[i]}, not ${expected[i]}`)).toEqual([]);
}

function editDistance(a, b, known = new Map()) {
  if (!a || !b) return a.length + b.length;
  const key = `${a} ${b}`;
  if (!known.has(key)) {
    const replace = editDistance(a.slice(1), b.slice(1), known) + Number(a[0] !== b[0]);
    known.set(key, Math.min(replace, editDistance(a.slice(1), b, known) + 1, editDistance(a, b.slice(1), known) + 1));
  }
  return known.get(key);
}

export const answers = {
  blur({ source: { data, width, height }, target }) {
    const inside = (value, size) => (value < 0 ? 0 : value < size ? value : size - 1);
    const expected = data.map((_, i) => {
      const [x, y] = [(i >> 2) % width, Math.floor((i >> 2) / width)];
      let sum = 0;
      for (let k = 0; k < 25; k++) {
        sum += data[4 * (inside(y - 2 + Math.floor(k / 5), height) * width + inside(x - 2 + (k % 5), width)) + (i % 4)];
      }
      return sum / 25;
    });
    expectWithin(0, target.data, expected);
  },

  'matrix-multiply'({ a, b, product }) {
    const cell = (i) => sumOf(200, (k) => a.cells[Math.floor(i / 101) * 200 + k] * b.cells[k * 101 + (i % 101)]);
    expectWithin(1e-3, product.cells, times(150 * 101, cell));
  },

  histogram({ heights, counts, total, lowest, highest }) {
    const inBin = (bin) => heights.filter((height) => height >= 144 + 4 * bin && height < 148 + 4 * bin).length;
    expect([...counts]).toEqual(times(12, inBin));
    const sorted = heights.toSorted();
    expect([lowest[0], highest[0]]).toEqual([sorted[0], sorted.at(-1)]);
    const sum = heights.reduce((a, b) => a + b);
    expectWithin(1e-6 * sum, total, [sum]);
  },

  'monte-carlo-pi'({ darts, hits, seed }) {
    let inside = 0;
    for (let i = 0; i < 2 * darts; i += 2) if (Math.hypot(random(seed, i), random(seed, i + 1)) <= 1) inside++;
    // A dart within a rounding error of the rim may fall on either side.
    expectWithin(2, hits, [inside]);
    expect((4 * hits[0]) / darts).toBeCloseTo(Math.PI, 2);
  },

  mandelbrot({ width, limit, steps }) {
    const differing = steps.filter((actual, i) => {
      const [cx, cy] = [((i % width) - 68) / 32, (Math.floor(i / width) - 16) / 16];
      let count = 0;
      for (let x = 0, y = 0; count < limit && x * x + y * y <= 4; count++)
        [x, y] = [x * x - y * y + cx, 2 * x * y + cy];
      return actual !== count;
    });
    // On the set's edge, orbits in floats and in doubles part ways.
    expect(differing.length).toBeLessThan(steps.length / 200);
  },

  heat({ size, rounds, plate }) {
    let rows = times(size, (y) => times(size, () => (y === 0 ? 100 : 0)));
    const mean = (x, y) => (rows[y][x] + rows[y][x - 1] + rows[y][x + 1] + rows[y - 1][x] + rows[y + 1][x]) / 5;
    const next = (x, y) => (x % (size - 1) && y % (size - 1) ? mean(x, y) : rows[y][x]);
    for (let round = 0; round < rounds; round++) rows = times(size, (y) => times(size, (x) => next(x, y)));
    expectWithin(1e-3, plate, rows.flat());
  },

  'n-body'({ stars, rounds, dt, softening, start, end }) {
    let positions = Float64Array.from(start);
    const velocities = new Float64Array(3 * stars);
    for (let round = 0; round < rounds; round++) {
      for (let i = 0; i < stars; i++) {
        for (let j = 0; j < i; j++) {
          const gap = [0, 1, 2].map((axis) => positions[3 * j + axis] - positions[3 * i + axis]);
          const scale = dt / stars / Math.hypot(...gap, Math.sqrt(softening)) ** 3;
          gap.forEach((length, axis) => {
            velocities[3 * i + axis] += length * scale;
            velocities[3 * j + axis] -= length * scale;
          });
        }
      }
      positions = positions.map((position, i) => position + velocities[i] * dt);
    }
    expectWithin(1e-5, end, positions);
  },

  'option-prices'({ market: { spot, rate, volatility }, book, prices }) {
    // The discounted payoff, integrated over the normal distribution.
    const step = 1 / 64;
    const expected = book.map(({ kind, strike, years }) => {
      let mean = 0;
      for (let z = -8; z < 8; z += step) {
        const final = spot * Math.exp((rate - volatility ** 2 / 2) * years + volatility * Math.sqrt(years) * z);
        mean += Math.max(0, kind === 'call' ? final - strike : strike - final) * Math.exp(-(z ** 2) / 2) * step;
      }
      return (Math.exp(-rate * years) * mean) / Math.sqrt(2 * Math.PI);
    });
    expectWithin(2e-3, prices, expected);
  },

  'page-rank'({ pages, rounds, damping, linksOf, ranks }) {
    const linkedFrom = times(pages, () => []);
    for (let page = 0; page < pages; page++) for (const target of linksOf(page)) linkedFrom[target].push(page);
    let expected = times(pages, () => 1 / pages);
    const received = (sources) => sources.reduce((sum, page) => sum + expected[page] / linksOf(page).length, 0);
    for (let round = 0; round < rounds; round++) {
      expected = linkedFrom.map((sources) => (1 - damping) / pages + damping * received(sources));
    }
    expectWithin(1e-6, ranks, expected);
  },

  spelling({ words, misspelt, distances }) {
    expect([...distances]).toEqual(words.map((word) => editDistance(word, misspelt)));
  },

  'proof-of-work'({ hash, message, nonce }) {
    let lowest = 0;
    while (hash(message, lowest) >= 2 ** 14) lowest++;
    expect(nonce).toBe(lowest);
  },

  'audio-filter'({ noisy, taps, clean }) {
    const expected = new Float64Array(noisy.length + taps.length);
    noisy.forEach((sample, i) => taps.forEach((tap, k) => (expected[i + k] += tap * sample)));
    expectWithin(0.51, clean, expected.subarray(0, noisy.length));
  },
};
