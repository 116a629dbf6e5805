import { expect, test } from 'vitest';
import { floats, integers, planned } from './planned.js';

const saxpy = (i, { out, x, a }) => {
  out[i] = a * x[i] + out[i];
};
const rowSums = (i, { out, x, d }) => {
  let sum = 0;
  for (let j = 0; j < d; j++) sum += x[i * d + j];
  out[i] = sum;
};
const distinct = (items) => new Set(items).size;

test('a new float gives the very same plan', () => {
  const plans = [0.5, 1.5, -7.25].map((a) => planned(10, saxpy, { out: floats(10), x: floats(10), a }).plan);
  expect(distinct(plans)).toBe(1);
});

test('a new size gives the same program', () => {
  const stencil = (i, { out, x, n }) => {
    out[i] = i > 0 && i < n - 1 ? x[i - 1] + x[i + 1] : 0;
  };
  for (const body of [saxpy, stencil]) {
    const run = (n) => planned(n, body, { out: floats(n), x: floats(n), a: 0.5, n }).program;
    expect(distinct([1, 2, 3, 100, 100_000].map(run))).toBe(1);
  }
});

test('a launch that faults neither gets the lean program nor spoils it', () => {
  const run = (length) => planned(10, saxpy, { out: floats(10), x: floats(length), a: 0.5 });
  const [before, short, after] = [10, 9, 11].map(run);
  expect([before.hasChecks, short.faults.length, after.program === before.program]).toEqual([false, 1, true]);
});

test('small loop bounds get eight programs of their own, and then share one', () => {
  const run = (d) => planned(4, rowSums, { out: floats(4), x: floats(4 * d), d });
  const plans = Array.from({ length: 20 }, (_, at) => run(at + 1));
  expect(plans.map(({ text }) => text.includes('for '))).toEqual(plans.map((_, at) => at >= 8));
  expect(distinct(plans.map(({ program }) => program))).toBe(9);
  expect(run(3).program).toBe(plans[2].program);
});

test('a kernel whose launches keep proving different things ends up fully checked', () => {
  const body = (i, { out, a, b, c, d, e }) => {
    out[i] = i < 1 ? a[3] : i < 2 ? b[3] : i < 3 ? c[3] : i < 4 ? d[3] : e[3];
  };
  const programs = Array.from({ length: 32 }, (_, short) => {
    const inputs = [...'abcde'].map((name, bit) => [name, integers(4 - ((short >> bit) & 1))]);
    return planned(5, body, { out: floats(5), ...Object.fromEntries(inputs) }).program;
  });
  expect(distinct(programs)).toBe(9);
});
