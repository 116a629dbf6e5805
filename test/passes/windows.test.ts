import { expect, test } from 'vitest';
import { floats, integers, planned } from './planned.js';

const [N, W, H] = [200, 50, 8];
const args = () => ({ a: floats(4 * W * H), out: floats(4 * W * H), data: integers(N), n: N, w: W, h: H, d: 3 });

test.each([
  [
    'one cell',
    N,
    [1, 0, 0],
    true,
    (i, { out }) => {
      out[i] = 1;
    },
  ],
  [
    'backwards',
    N,
    [-1, N - 1, N - 1],
    true,
    (i, { out, n }) => {
      out[n - 1 - i] = 1;
    },
  ],
  [
    'every other cell',
    N,
    [2, 1, 1],
    false,
    (i, { out }) => {
      out[2 * i + 1] = 1;
    },
  ],
  [
    'a gap inside',
    N,
    [3, 0, 2],
    false,
    (i, { out }) => {
      out[3 * i] = out[3 * i + 2] = 1;
    },
  ],
  [
    'under a condition',
    N,
    [1, 0, 0],
    false,
    (i, { out, a }) => {
      if (a[i] > 3) out[i] = 1;
    },
  ],
  [
    'on both branches',
    N,
    [1, 0, 0],
    true,
    (i, { out, a }) => {
      if (a[i] > 3) out[i] = 1;
      else out[i] = a[i];
    },
  ],
  [
    'after a return',
    N,
    [1, 0, 0],
    false,
    (i, { out, a }) => {
      if (a[i] > 3) return;
      out[i] = 1;
    },
  ],
  [
    'in a loop',
    N,
    [3, 0, 2],
    true,
    (i, { out, d }) => {
      for (let j = 0; j < d; j++) out[i * d + j] = j;
    },
  ],
  [
    'a loop over the cells',
    N,
    [3, 0, 2],
    true,
    (i, { out, d }) => {
      for (let j = i * d; j < i * d + d; j++) out[j] = j;
    },
  ],
  [
    'a loop that may end early',
    N,
    [3, 0, 2],
    false,
    (i, { out, d, a }) => {
      for (let j = 0; j < d; j++) {
        if (a[i] > j) break;
        out[i * d + j] = j;
      }
    },
  ],
  [
    'rows',
    [W, H],
    [W, 0, W - 1],
    true,
    (x, y, { out, w }) => {
      out[y * w + x] = 1;
    },
  ],
  [
    'rows of pixels',
    [W, H],
    [4 * W, 0, 4 * W - 1],
    true,
    (x, y, { out, w }) => {
      const at = (y * w + x) * 4;
      for (let channel = 0; channel < 3; channel++) out[at + channel] = x;
      out[at + 3] = 255;
    },
  ],
  [
    'padded rows',
    [W - 1, H],
    [W, 0, W - 2],
    false,
    (x, y, { out, w }) => {
      out[y * w + x] = 1;
    },
  ],
])('writes: %s', (_, size, [stride, low, high], writesEveryCell, body) => {
  const { use, unsplittable } = planned(size, body, args());
  expect(use('out')).toEqual({ reads: false, writes: true, window: { stride, low, high }, writesEveryCell });
  expect(unsplittable).toBeUndefined();
});

test.each([
  [
    'a scatter',
    N,
    (i, { out, data }) => {
      out[data[i]] = 1;
    },
  ],
  [
    'a transpose',
    [W, H],
    (x, y, { out, h }) => {
      out[x * h + y] = 1;
    },
  ],
  [
    'two halves of one array',
    N,
    (i, { out, n }) => {
      out[i] = out[i] + out[n + i];
    },
  ],
  [
    'an index that wraps',
    N,
    (i, { out }) => {
      out[Math.imul(i, 2 ** 30) + i] = 1;
    },
  ],
])('%s has no window, and cannot be split', (_, size, body) => {
  const { use, unsplittable } = planned(size, body, args());
  expect(use('out')).toMatchObject({ window: undefined, writesEveryCell: false });
  expect(unsplittable).toMatch(/separate stretch of .*out/);
});

test('the windows of a stencil overlap by a row, also where it clamps at the edges', () => {
  const body = (x, y, { out, a, w, h }) => {
    out[y * w + x] = a[Math.max(y - 1, 0) * w + x] + a[Math.min(y + 1, h - 1) * w + x];
  };
  expect(planned([W, H], body, args()).use('a').window).toEqual({ stride: W, low: -W, high: 2 * W - 1 });
});

test('a table has no window, and an array under reduce is neither read nor written', () => {
  const body = (i, { out, a, data }) => {
    out[data[i]] += a[data[i]];
  };
  const { use, unsplittable } = planned(N, body, args(), { sum: ['out'] });
  expect(use('a')).toMatchObject({ reads: true, window: undefined });
  expect(use('out')).toMatchObject({ reads: false, writes: false });
  expect(unsplittable).toBeUndefined();
});
