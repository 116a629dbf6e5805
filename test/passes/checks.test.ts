import { describe, expect, test } from 'vitest';
import { bytes, floats, integers, planned } from './planned.js';

const N = 20;

/** Each reads `a`, which is just long enough at this length. */
const PROVABLE = {
  'own cell': [
    N,
    (i, { a, out }) => {
      out[i] = a[i];
    },
  ],
  mirrored: [
    N,
    (i, { a, out, n }) => {
      out[i] = a[n - 1 - i];
    },
  ],
  'guarded neighbours': [
    N,
    (i, { a, out, n }) => {
      if (i > 0 && i < n - 1) out[i] = a[i - 1] + a[i + 1];
    },
  ],
  'early return at the edges': [
    N,
    (i, { a, out, n }) => {
      if (i === 0 || i === n - 1) return;
      out[i] = a[i - 1] + a[i + 1];
    },
  ],
  'a guard that loads': [
    N,
    (i, { a, out, n }) => {
      if (i < n - 1 && a[i + 1] > 1) out[i] = a[i + 1] * a[i];
    },
  ],
  'an index made before its guard': [
    2 * N - 1,
    (i, { a, out, n }) => {
      const next = 2 * i + 2;
      if (i < n - 1) out[i] = a[next];
    },
  ],
  'min and max': [
    N,
    (i, { a, out, n }) => {
      out[i] = a[Math.max(i - 3, 0)] + a[Math.min(i + 3, n - 1)];
    },
  ],
  'a clamp made of ifs': [
    N,
    (i, { a, out, n, data }) => {
      let at = data[i];
      if (at < 0) at = 0;
      if (at >= n) at = n - 1;
      out[i] = a[at];
    },
  ],
  'a mask': [
    8,
    (i, { a, out, data }) => {
      out[i] = a[data[i] & 7];
    },
  ],
  'a remainder': [
    N,
    (i, { a, out, n }) => {
      out[i] = a[(i + 7) % n];
    },
  ],
  'a byte': [
    256,
    (i, { a, out, raw }) => {
      out[i] = a[raw[i] | 255];
    },
  ],
  'a triangular loop': [
    N,
    (i, { a, out, n }) => {
      for (let j = i + 1; j < n; j++) out[i] += a[j];
    },
  ],
  'a variable set from a counter': [
    N,
    (i, { a, out, n, data }) => {
      let best = 0;
      for (let j = 0; j < n; j++) if (data[j] !== i + 99) best = j;
      out[i] = a[best];
    },
  ],
  'a count in a counted loop': [
    N + 1,
    (i, { a, out, n, data }) => {
      let count = 0;
      for (let j = 0; j < n; j++) if (data[j] >= 0) count++;
      out[i] = a[count];
    },
  ],
  'a count in a while loop': [
    N + 1,
    (i, { a, out, n }) => {
      let [count, x] = [0, i + 0.5];
      while (x > 0 && count < n) {
        x *= 1.5;
        count++;
      }
      out[i] = a[count];
    },
  ],
  'a binary search': [
    N,
    (i, { a, out, n }) => {
      let [low, high] = [0, n];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (a[middle] < 1e9) low = middle + 1;
        else high = middle;
      }
      out[i] = low;
    },
  ],
};

describe.each(Object.entries(PROVABLE))('%s', (_, [length, body]) => {
  const argsWith = (cells) => ({ a: floats(cells), out: floats(N), n: N, data: integers(N, 23), raw: bytes(N) });

  test('needs no checks', () => {
    const { hasChecks, text, faults } = planned(N, body, argsWith(length));
    expect({ hasChecks, faults }, text).toEqual({ hasChecks: false, faults: [] });
  });

  test('faults when the array is one short', () => {
    expect(planned(N, body, argsWith(length - 1)).faults).not.toEqual([]);
  });
});

test('an overflow check stays exactly when the launch can overflow', () => {
  const body = (i, { out }) => {
    out[i] = (i * i) % 7;
  };
  expect(planned(46341, body, { out: integers(46341) }).hasChecks).toBe(false);
  expect(planned(46342, body, { out: integers(46342) }).hasChecks).toBe(true);
});

test('trial division is bounded by the square root', () => {
  const body = (i, { out }) => {
    for (let divisor = 2; divisor * divisor <= i; divisor++) if (i % divisor === 0) out[i] = divisor;
  };
  expect(planned(500, body, { out: integers(500) })).toMatchObject({ hasChecks: false, unbounded: false });
});

test('a sum of bytes in nested loops cannot overflow', () => {
  const body = (i, { out, raw, n }) => {
    let sum = 0;
    for (let y = 0; y < n; y++) for (let x = 0; x < n; x++) sum += raw[(i + x + y) & 63];
    out[i] = sum % 1000;
  };
  const hasChecks = (n) => planned(3000, body, { out: integers(3000), raw: bytes(64), n }).hasChecks;
  // 255 × 2901² is the last such total below 2^31.
  expect([hasChecks(2901), hasChecks(2902)]).toEqual([false, true]);
});

test('checked: false drops every check but a throw', () => {
  const body = (i, { a, data, out }) => {
    if (data[i] > 5) throw new Error('too large');
    out[i] = a[data[i] * data[i]];
  };
  const { text, program } = planned(N, body, { a: floats(9), data: integers(N), out: floats(N) }, { checked: false });
  expect(text.match(/!\d+/g).map((site) => program.sites[site.slice(1)].kind)).toEqual(['throw']);
});

test('a loop is unbounded only if the data decides how long it runs', () => {
  const args = { out: integers(N), data: integers(N), raw: bytes(N), n: 1000 };
  const isUnbounded = (body) => planned(N, body, args).unbounded;
  expect(
    isUnbounded((i, { out, data }) => {
      for (let j = 0; j < data[i]; j++) out[i]++;
    }),
  ).toBe(true);
  expect(
    isUnbounded((i, { out }) => {
      for (let x = i + 1; x !== 1; out[i]++) x = x & 1 ? 3 * x + 1 : x >> 1;
    }),
  ).toBe(true);
  expect(
    isUnbounded((i, { out, raw }) => {
      for (let j = 0; j < raw[i]; j++) out[i]++;
    }),
  ).toBe(false);
  expect(
    isUnbounded((i, { out, n }) => {
      for (let j = 0; j < n && out[i] < 50; j++) out[i]++;
    }),
  ).toBe(false);
});

test('cost grows with the trips of a loop', () => {
  const body = (i, { out, n }) => {
    for (let j = 0; j < n; j++) out[i] += j;
  };
  const cost = (n) => planned(1, body, { out: floats(1), n }).cost;
  expect(cost(10_000) / cost(100)).toBeCloseTo(100, -1);
});
