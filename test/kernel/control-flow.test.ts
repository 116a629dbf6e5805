/* eslint-disable no-var, no-fallthrough, no-useless-assignment, @typescript-eslint/no-unused-expressions -- these are the forms under test */
import { describe, expect, test } from 'vitest';
import { walk } from '../../src/shared/kernel/ir/walk.js';
import { bind, ints, onEveryBackend, pairs, upTo } from './harness.js';

const GRID = pairs(ints(-3, 0, 1, 2, 5, 12), ints(-2, 0, 1, 4, 9));

const CASES = {
  'early returns': (a, b) => {
    if (a < 0) return -1;
    if (b > 3) {
      if (a === 5) return 0.5;
    } else return b;
    return a;
  },
  'logical operators give their operands': (a, b) =>
    (a && b) + 10 * (a || b) + 100 * (a ?? b) + 1000 * +((a > 0 && b) || 7),
  'the right side of && runs only if needed': (a, b) => {
    let n = 0;
    a > 0 && n++ < b && (n += 10);
    a > 1 || (n += 100);
    return n;
  },
  'assignment operators': (a, b) => {
    let n = a;
    ((n += b),
      (n *= 3),
      (n -= 1),
      (n <<= 2),
      (n ^= 5),
      (n >>= 1),
      (n |= 64),
      (n &= 127),
      (n %= 9),
      (n **= 2),
      (n >>>= 1));
    ((n ||= 3), (n &&= n + 1), (n ??= 0), (n /= 4));
    return n;
  },
  'operands are evaluated from the left': (a, b) => a++ + a * ++b - (b = a--) + b + (a += a += 2),
  'loops up, down and by steps': (a, b) => {
    let n = 0;
    for (let j = a; j <= b; j++) n += j;
    for (let j = a; j > b; j -= 2) n = n * 2 + j;
    for (let j = b; 0 <= j; --j) n ^= j;
    for (let j = 1; j < a; j *= 2) n++;
    for (let j = 0; j < a; j += 0.5) n++;
    return n;
  },
  'the counter after its loop': (a, b) => {
    let j, k;
    for (j = a; j < b; j += 3);
    for (k = 0; k <= a; k++) if (k === b) break;
    return 100 * j + k;
  },
  'a counter or a limit that the body changes': (a, b) => {
    let n = 0;
    for (let j = 0; j < a; j++) if (n++ % 3 === 0) j++;
    for (let j = 0; j < b; j++) ((b -= j & 1), n++);
    const limit = { to: a };
    const shrink = () => limit.to--;
    for (let j = 0; j < limit.to; j++) n += shrink();
    return n;
  },
  'while, do and continue': (a, b) => {
    let [n, j] = [0, 0];
    while (j < a) {
      j++;
      if (j === b) continue;
      n += j;
    }
    do {
      if (++j & 1) continue;
      n += 100;
    } while (j < b);
    return n;
  },
  labels: (a, b) => {
    let n = 0;
    outer: for (let j = 0; j < 6; j++) {
      for (let k = 0; ; k++) {
        if (k > j) continue outer;
        if (j * k === a + 4) break outer;
        skip: {
          if (k === b) break skip;
          n += k;
        }
      }
    }
    return n;
  },
  'switch, with falling through and a default in the middle': (a, b) => {
    let n = 0;
    for (let j = 0; j < 2; j++) {
      switch (a + j) {
        case 0:
        case 1:
          n += 1;
        case b:
          n += 10;
          break;
        default:
          n += 100;
        case 5:
          n += 1000;
          continue;
        case 12:
          return -n;
      }
      n *= 2;
    }
    return n;
  },
  'switch (true)': (a, b) => {
    switch (true) {
      case a < 0:
        return 1;
      case b++ > 3:
        return b;
      default:
        return -b;
    }
  },
  'an integer that becomes a float on a later round': (a, b) => {
    let [x, y, z] = [1, 2, 3];
    for (let j = 0; j < a; j++) for (let k = 0; k < b; k++) [x, y, z] = [y, z, j === 1 ? 0.25 : x];
    return x + 2 * y + 4 * z;
  },
  'a variable that is set on an earlier round': (a) => {
    let previous;
    let n = 0;
    for (let j = 0; j < a; j++) {
      if (j > 0) n += previous * j;
      previous = j + 0.5;
    }
    return previous === undefined ? -1 : n;
  },
  'var, hoisting and shadowing': (a, b) => {
    for (var j = 0; j < 3; j++) var last = twice(j);
    {
      const a = 7;
      b += a;
    }
    return a + b + last + j;
    function twice(a) {
      return 2 * a;
    }
  },
  'closures, callbacks, defaults and rests': (a, b) => {
    let calls = 0;
    const sum = (n, term) => {
      let total = 0;
      for (let j = 0; j < n; j++) total += (calls++, term(j));
      return total;
    };
    const times =
      (k = 3) =>
      (x) =>
        k * x;
    const largest = (...all) => Math.max(...all);
    return sum(a, (j) => sum(j, times(b))) + times()(calls) + largest(a, b, 2) + (a > b ? times(2) : Math.abs)(-4);
  },
  'names that WGSL reserves': (a, b) => {
    const [struct, loop, fn, type, storage, $, _, größe] = [a, b, a + 1, b + 1, a * b, a - b, 2 * a, 3 * b];
    return struct + loop * fn - type + storage * $ + _ - größe;
  },
  'strings as labels': (a) => {
    const side = a > 1 ? 'right' : a < 0 ? 'left' : undefined;
    return typeof side === 'undefined' ? 0 : side === 'left' ? 1 : 2;
  },
};

onEveryBackend(({ same, map, sameLoop }) => {
  test.each(Object.entries(CASES))('%s', (_, fn) => same(Float32Array, fn, ...GRID));

  test('branches and loops nest as deep as the limit says', async () => {
    const branches = Array.from({ length: 60 }, (_, n) => `if (a > ${n}) { b += a % ${n + 2};`).join('');
    await same(Int32Array, new Function('a', 'b', `${branches}${'}'.repeat(60)} return b;`), ints(0, 30, 99));
    const chain = Array.from({ length: 150 }, (_, n) => `if (a === ${n}) return b % ${n + 1}; else `).join('');
    await same(Int32Array, new Function('a', 'b', `${chain} return -1;`), ints(0, 149, 150), ints(5, 999, 5));
  });

  test('a while loop has no hidden cap', async () => {
    const count = (n) => {
      let j = 0;
      while (j !== n) j++;
      return j;
    };
    await same(Int32Array, count, ints(5000, 200000));
  });

  test('a loop up to the largest integer may leave early, but not run past it', async () => {
    const search = (from, stop) => {
      for (let j = from; j <= 2147483647; j++) if (j === stop) return j - from;
      return -1;
    };
    await same(Int32Array, search, ints(2147483640), ints(2147483643));
    await expect(map(Int32Array, search, ints(2147483640), ints(0))).rejects.toThrow(RangeError);
  });

  test('a limit that is loaded from an array the loop writes', async () => {
    const body = (i, { limits }) => {
      for (let j = 0; j < limits[i]; j++) limits[i]--;
    };
    await sameLoop(9, body, () => ({ limits: upTo(9) }));
  });

  test('declarations moved into a for header, and expressions as statements', async () => {
    const twice = (i) => {
      for (var sum = 0, j = 0; j < 2; j++) sum += i;
      return sum;
    };
    expect(await map(Int32Array, twice, upTo(4))).toEqual([0, 2, 4, 6]);
    expect(await map(Int32Array, (x, y) => ((y = 1), x > 0 && (y = 2), y), ints(-1, 1))).toEqual([1, 2]);
  });
});

describe('counted loops become for instructions', () => {
  test.each([
    'for (let j = 0; j < n; j++) s += x[j]',
    'for (var j = n - 1; j >= 0; j -= 2) s += x[j]',
    'for (let j = 0; x.length > j; j = j + 1) s += x[j]',
    'for (let j = 0; j < n && !(s > 9); s += x[j], ++j);',
    'let j = 0; for (; s < 4 && j < n; ) (s += x[j]), j++',
    'let j = 0; while (j <= n) s += x[j++]',
    'for (let j = starts[i]; j < starts[i + 1]; j++) s += x[j]',
    'for (const v of x) s += v',
  ])('%s', (loop) => {
    const fn = new Function('i', '{ x, n, starts }', `let s = 0; ${loop}; x[i] = s`);
    const kinds = [];
    walk(bind(fn, { x: new Float32Array(4), n: 3, starts: upTo(4) }).program.body, ({ kind }) => kinds.push(kind));
    expect(kinds.filter((kind) => kind === 'for' || kind === 'loop')).toEqual(['for']);
  });
});
