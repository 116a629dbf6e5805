import { KernelCompileError } from 'tandem-compute';
import { expect, test } from 'vitest';
import { bind, ints, onEveryBackend, pairs } from './harness.js';

const GRID = pairs(ints(0, 1, 2, 5), ints(0, 1, 3));

const CASES = {
  'objects through branches, loops and returns': (a, b) => {
    const add = (p, q) => ({ x: p.x + q.x, y: p.y + q.y });
    let p = a > b ? { x: 1, y: 2 } : { x: 0.5, y: a };
    for (let j = 0; j < a; j++) p = j === b ? p : add(p, { x: j, y: p.x });
    return p.x + 10 * p.y;
  },
  'a matrix of plain arrays is changed at any index': (a, b) => {
    const m = [
      [1, 2, 3],
      [4, 5, 6],
      [7, 8, a],
    ];
    for (let r = 0; r < 3; r++) for (let c = 0; c < r; c++) [m[r][c], m[c][r]] = [m[c][r] + b, m[r][c]];
    const row = m[a % 3];
    m[b % 3][0] += 100;
    row[1] *= 2;
    return row[0] + 3 * m[0][1] + 7 * m[1][1] + 11 * m[2][1] + 13 * m[2][0];
  },
  'objects that an index picks from an array are the objects themselves': (a, b) => {
    const bodies = [
      { at: { x: 1 }, v: 0 },
      { at: { x: 2 }, v: b },
      { at: { x: a }, v: 1 },
    ];
    const watched = bodies[b % 3];
    for (let j = 0; j < a; j++) {
      const [p, q] = [bodies[j % 3], bodies[(j + b) % 3]];
      p.v += q.at.x;
      q.v -= watched.v;
      p.at.x += p.v;
    }
    return watched.at.x + 10 * bodies[0].v + 100 * bodies[1].at.x;
  },
  'two names for one object': (a, b) => {
    const p = { x: a, inner: { y: b } };
    const q = p;
    const bump = (target) => void (target.y += 2);
    for (let j = 0; j < a; j++) if (j !== b) bump((q.x++, q.inner));
    return p.x + 10 * p.inner.y;
  },
  'a new object is changed before it replaces the old': (a, b) => {
    let p = { x: 1, y: 1 };
    for (let j = 0; j < a; j++) {
      const next = { x: b, y: 0 };
      next.x += p.y;
      next.y += p.x;
      p = next;
      p.y++;
    }
    return p.x + 100 * p.y;
  },
  'an object or null': (a, b) => {
    const hit = (j) => (j % 2 ? { t: j * b, at: { j } } : null);
    let best = null;
    for (let j = 0; j < a; j++) {
      const found = hit(j);
      if (found && (best === null || found.t > best.t)) best = found;
    }
    return (best?.at.j ?? -1) + (best ? 10 * best.t : 0);
  },
  'objects with different fields': (a, b) => {
    const result = a > b ? { found: true, value: a } : { found: false };
    return result.found ? result.value : (result.value ?? -1);
  },
  'destructuring, spreads and methods': (a, b) => {
    const p = {
      x: a,
      y: b,
      z: 3,
      sum() {
        return this.x + this.y;
      },
    };
    const { x, w = 4, ...rest } = { ...p, y: 2 * b };
    const [first, , third = 9, ...others] = [a, b, undefined, 5, 6];
    return x + w * rest.y + rest.z + p.sum() + first * third + others.length * others[1];
  },
  'plain arrays with an index worked out at run time': (a, b) => {
    const counts = new Array(6).fill(0);
    const table = [
      [1, 2],
      [3, 16777217],
      [5, 6],
      [7, 8],
    ];
    for (let j = 0; j < 9; j++) counts[(j * a) % 6] += j;
    return counts[a] + 100 * counts[b] + (table[b][a & 1] % 10);
  },
  'local typed arrays start at zero and convert what they store': (a, b) => {
    let n = 0;
    for (let j = 0; j < 2; j++) {
      const [bytes, signedBytes, clamped] = [new Uint8Array(6), new Int8Array([a * 100, -1]), new Uint8ClampedArray(1)];
      bytes[a] += 250 + 3 * b;
      clamped[0] = 127.5 * b;
      n += bytes[a] + bytes[b] + signedBytes[j] + clamped[0];
    }
    return n;
  },
  'local typed arrays are swapped and sorted in place': (a, b) => {
    let [from, to] = [new Float32Array(4).fill(1), new Float32Array(4)];
    for (let j = 0; j < a; j++) {
      for (let k = 0; k < to.length; k++) to[k] = from[k] + from[(k + b) % 4] * k;
      [from, to] = [to, from];
    }
    if (from[1] < from[2]) [from[1], from[2]] = [from[2], from[1]];
    let n = 0;
    for (const value of from) n = 2 * n + value;
    return n;
  },
  'for…of changes the objects that it visits': (a, b) => {
    const [p, q] = [{ x: a }, { x: b }];
    for (const point of [p, q, p]) {
      if (point.x === 3) break;
      point.x++;
    }
    return p.x + 10 * q.x;
  },
};

onEveryBackend(({ same, map }) => {
  test.each(Object.entries(CASES))('%s', (_, fn) => same(Float32Array, fn, ...GRID));

  test('reading null is a TypeError, and a bad local index a RangeError', async () => {
    await expect(map(Int32Array, (a) => (a > 0 ? { x: 1 } : null).x, ints(1, 0))).rejects.toThrow(TypeError);
    await expect(map(Int32Array, (a) => [1, 2][a], ints(1, 2))).rejects.toThrow(/Index 2 .* iteration 1/);
    await expect(map(Int32Array, (a) => new Int32Array(2)[a], ints(1, -1))).rejects.toThrow(/Index -1 .* iteration 1/);
  });
});

test.each([
  'const q = i ? p : r; q.x = 5; return p.x',
  'const q = i ? p : r; p.x = 5; return q.x',
  'let q = p; for (let j = 0; j < i; j++) { q.x++; q = r; } return r.x',
  'let q = p; for (let j = 0; j < i; j++) { r.x++; p.x += q.x; q = r; } return p.x',
  'const q = i ? { p } : { p: r }; q.p.x = 5; return p.x',
  '(i ? [p, r] : [r, p])[i].x = 5; return r.x',
  'let a = p, b = r; for (let j = 0; j < i; j++) { a.x++; p = { x: b.x }; a = b = { x: j }; } return p.x',
])('a change through a name that may be another object is refused: %s', (text) => {
  const fn = new Function('i', 'out', `out[i] = (() => { let p = { x: 1 }, r = { x: 2 }; ${text} })()`);
  expect(() => bind(fn, ints(0))).toThrow(KernelCompileError);
  expect(() => bind(fn, ints(0))).toThrow(/may or may not be the same object/);
});

test('a typed array made in a loop cannot outlive its round', () => {
  const fn = (i, out) => {
    let last = new Int32Array(1);
    for (let j = 0; j < i; j++) {
      const next = new Int32Array(1);
      next[0] = last[0] + 1;
      last = next;
    }
    out[i] = last[0];
  };
  expect(() => bind(fn, ints(0))).toThrow(/Make it before the loop/);
});
