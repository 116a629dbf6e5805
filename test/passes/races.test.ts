import { expect, test } from 'vitest';
import { KernelCompileError } from '../../src/shared/errors/index.js';
import { floats, integers, planned } from './planned.js';

const LARGE = 200_000;
const args = (n) => ({ out: floats(4 * n + 8), x: floats(n), data: integers(n), n, d: 4 });

test.each([
  [
    'a sum',
    (i, { out, x }) => {
      out[0] += x[i];
    },
    /reduce/,
  ],
  [
    'one cell for all',
    (i, { out, x, d }) => {
      out[d] = x[i];
    },
    /reduce/,
  ],
  [
    'a count under a condition',
    (i, { out, x }) => {
      if (x[i] > 2) out[0]++;
    },
    /reduce/,
  ],
  [
    'a maximum under a condition',
    (i, { out, x }) => {
      if (x[i] > out[0]) out[0] = x[i];
    },
    /reduce/,
  ],
  [
    'column sums',
    (i, { out, x, d }) => {
      for (let j = 0; j < d; j++) out[j] += x[i];
    },
    /reduce/,
  ],
  [
    'pairs',
    (i, { out, x }) => {
      out[i >> 1] += x[i];
    },
    /reduce/,
  ],
  [
    'a histogram',
    (i, { out, data }) => {
      out[data[i]]++;
    },
    /reduce/,
  ],
  [
    'a histogram of floats',
    (i, { out, x }) => {
      out[Math.floor(x[i] / 4)] += 1;
    },
    /reduce/,
  ],
  [
    'sums by label',
    (i, { out, data, d }) => {
      for (let j = 0; j < d; j++) out[data[i] * d + j] += j;
    },
    /reduce/,
  ],
  [
    'sums by the nearest',
    (i, { out, x, n }) => {
      let nearest = 0;
      for (let j = 0; j < 2; j++) if (x[j] < x[i]) nearest = j;
      out[nearest] += n;
    },
    /reduce/,
  ],
  [
    'a running total',
    (i, { out, x }) => {
      out[i + 1] = out[i] + x[i];
    },
    /second array/,
  ],
])('refuses %s, whatever the size', (_, body, advice) => {
  for (const n of [2, LARGE]) {
    const repeating = { ...args(n), data: integers(n).fill(3, 0, 2) };
    expect(() => planned(n, body, repeating)).toThrow(KernelCompileError);
    expect(() => planned(n, body, repeating)).toThrow(advice);
  }
  expect(planned(1, body, args(2)).faults).toEqual([]);
});

test('refuses sums along either axis of a grid', () => {
  expect(() =>
    planned(
      [3, 3],
      (x, y, { out }) => {
        out[y] += x;
      },
      args(9),
    ),
  ).toThrow(/reduce/);
  expect(() =>
    planned(
      [3, 3],
      (x, y, { out }) => {
        out[x] += y;
      },
      args(9),
    ),
  ).toThrow(/reduce/);
});

test.each([
  [
    'the first iteration alone',
    (i, { out }) => {
      if (i === 0) out[0] += 1;
    },
  ],
  [
    'the last alone, by a return',
    (i, { out, n }) => {
      if (i < n - 1) return;
      out[0] += 1;
    },
  ],
  [
    'an iteration that the data picks',
    (i, { out, data }) => {
      if (i === data[0]) out[0] += 1;
    },
  ],
  [
    'a flag',
    (i, { out, x }) => {
      if (x[i] > 12) out[0] = 1;
    },
  ],
  [
    'a scatter',
    (i, { out, data }) => {
      out[data[i]] = 1;
    },
  ],
  [
    'a histogram of its own',
    (i, { out, data }) => {
      out[4 * i + (data[i] & 3)]++;
    },
  ],
  [
    'a stretch that the data picks',
    (i, { out, data }) => {
      for (let j = data[i]; j < data[i] + 1; j++) out[j] += 1;
    },
  ],
  [
    'a row and a column joined again',
    (i, { out, d }) => {
      out[Math.floor(i / d) * d + (i % d)] += 1;
    },
  ],
  [
    'a column of its own',
    (i, { out, data, n }) => {
      out[(data[i] & 3) * n + i]++;
    },
  ],
  [
    'one of two cells of its own',
    (i, { out, x, n }) => {
      out[x[i] > 3 ? i : n + i]++;
    },
  ],
  [
    'two halves of one array',
    (i, { out, n }) => {
      out[i] += out[n + i];
    },
  ],
  [
    'every other cell from its neighbours',
    (i, { out }) => {
      if (i % 2 === 1) out[i] = out[i - 1] + out[i + 1];
    },
  ],
  [
    'a store that this launch never reaches',
    (i, { out, n }) => {
      if (n === 1) out[0] += i;
    },
  ],
])('allows %s', (_, body) => {
  expect(planned(50, body, args(50)).faults).toEqual([]);
});

test('an update at an index from the data is allowed with checked: false', () => {
  const body = (i, { out, data }) => {
    out[data[i]] += 1;
  };
  expect(planned(5, body, args(5), { checked: false }).use('out').writes).toBe(true);
});

test('an index past the end is a fault, not a race', () => {
  expect(
    planned(
      5,
      (i, { out }) => {
        out[i] += 1;
      },
      { out: floats(4) },
    ).faults,
  ).toHaveLength(1);
  expect(
    planned(
      5,
      (i, { out }) => {
        out[out.length] = i;
      },
      { out: floats(4) },
    ).faults,
  ).toHaveLength(5);
});
