import { expect, test } from 'vitest';
import { contains } from '../../src/shared/kernel/ir/walk.js';
import { bytes, floats, integers, planned } from './planned.js';

const N = 16;

/** The text of a kernel's only loop, with its values' and variables' numbers left out. */
function loopOf({ text }) {
  const lines = text.replace(/[%$]\d+/g, (name) => name[0]).split('\n');
  expect(lines.filter((line) => /^\s*(for|loop) /.test(line))).toHaveLength(1);
  return lines.filter((line) => line.startsWith('  ')).map((line) => line.trim());
}

test('a search for the nearest centre loads its point once, and does not branch', () => {
  const nearest = (i, { points, centers, labels, d, k }) => {
    let [best, least] = [0, Infinity];
    for (let c = 0; c < k; c++) {
      let sum = 0;
      for (let j = 0; j < d; j++) sum += (points[i * d + j] - centers[c * d + j]) ** 2;
      if (sum < least) [best, least] = [c, sum];
    }
    labels[i] = best;
  };
  const plan = planned(N, nearest, {
    points: floats(5 * N),
    centers: floats(5 * 40),
    labels: integers(N),
    d: 5,
    k: 40,
  });
  const loop = loopOf(plan);
  expect(plan.hasChecks).toBe(false);
  expect(loop.filter((line) => /points|^if/.test(line))).toEqual([]);
  expect(loop.filter((line) => line.includes('f32.add'))).toHaveLength(4);
});

test('a matrix product that sums into its output keeps the sum in a variable', () => {
  const product = (x, y, { a, b, out, n }) => {
    for (let k = 0; k < n; k++) out[y * n + x] += a[y * n + k] * b[k * n + x];
  };
  const loop = loopOf(planned([40, 4], product, { a: floats(160), b: floats(1600), out: floats(160), n: 40 }));
  expect(loop.filter((line) => line.includes('out'))).toEqual([]);
  expect(loop.length).toBeLessThanOrEqual(9);
});

test('a load stays behind the guard that keeps it in range, and in a loop that may not run', () => {
  const guarded = (i, { a, out, n }) => {
    for (let k = 0; k < n; k++) {
      if (i >= a.length) break;
      out[i] += a[i];
    }
  };
  const triangular = (i, { a, out }) => {
    for (let k = i; k < a.length; k++) out[i] += a[i];
  };
  for (const body of [guarded, triangular]) {
    const plan = planned(N, body, { a: floats(N / 2), out: floats(N), n: 50 });
    expect(loopOf(plan)).toContain('% = args.a[%]');
  }
});

test('a blur of bytes has no loop, no check and no trace of overflow', () => {
  const blur = (x, y, { a, out, w, h }) => {
    let sum = 0;
    for (let dy = -1; dy <= 1; dy++) {
      for (let dx = -1; dx <= 1; dx++) sum += a[((y + dy + h) % h) * w + ((x + dx + w) % w)];
    }
    out[y * w + x] = sum / 9;
  };
  const { text } = planned([20, 20], blur, { a: bytes(400), out: floats(400), w: 20, h: 20 });
  expect(text).not.toMatch(/^\s*(for|if) |!\d|fits|rem|f32.add/m);
});

test('a test for a multiple of a power of two looks at the low bits, also of negative numbers', () => {
  const body = (i, { a, out }) => {
    out[i] = (a[i] - 3) % 4 === 0 ? 1 : 0;
  };
  expect(planned(N, body, { a: new Int8Array(bytes(N).buffer), out: integers(N) }).text).not.toMatch(/rem|shr/);
});

test('a stencil over a flat index gets windows, and needs no checks', () => {
  const body = (i, { a, out, w, h }) => {
    const y = Math.floor(i / w);
    const x = i - y * w;
    const left = x > 0 ? a[y * w + x - 1] : 0;
    const right = x < w - 1 ? a[i + 1] : 0;
    out[y * w + x] = left + right + (y > 0 && y < h - 1 ? a[(y - 1) * w + x] + a[i + w] : 0);
  };
  const run = (length) => planned(400, body, { a: floats(length), out: floats(400), w: 20, h: 20 });
  const { hasChecks, use } = run(400);
  expect([hasChecks, use('out').writesEveryCell, use('a').window]).toEqual([
    false,
    true,
    { stride: 1, low: -20, high: 20 },
  ]);
  expect(run(399).faults).toHaveLength(2);
});

test("a load of the iteration's own data leaves a loop that skips some trips", () => {
  const forces = (i, { a, out, n }) => {
    let sum = 0;
    for (let j = 0; j < n; j++) if (j !== i) sum += a[3 * j] - a[3 * i];
    out[i] = sum;
  };
  const loop = loopOf(planned(40, forces, { a: floats(120), out: floats(40), n: 40 }));
  expect(loop.filter((line) => line.includes('args.a['))).toHaveLength(1);
});

test('a small sorting network becomes straight code', () => {
  const median = (i, { a, out }) => {
    const items = [a[3 * i], a[3 * i + 1], a[3 * i + 2]];
    for (let done = 0; done < 2; done++) {
      for (let j = 0; j < 2 - done; j++)
        if (items[j] > items[j + 1]) [items[j], items[j + 1]] = [items[j + 1], items[j]];
    }
    out[i] = items[1];
  };
  const { program, text } = planned(N, median, { a: floats(3 * N), out: floats(N) });
  expect(
    contains(program.body, (it) => ['for', 'if', 'get', 'loadLocal'].includes(it.kind)),
    text,
  ).toBe(false);
});
