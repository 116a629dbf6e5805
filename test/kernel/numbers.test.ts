import { expect, test } from 'vitest';
import { floats, ints, onEveryBackend, pairs, uints, upTo } from './harness.js';

const [MIN, MAX] = [-(2 ** 31), 2 ** 31 - 1];
const SIGNED = ints(0, 1, -1, 2, -2, 3, 7, -7, 768, 46341, 16777217, -16777217, MAX, MIN, MIN + 1);
const UNSIGNED = uints(0, 1, 2, 3, 7, 65536, 16777217, MAX, 2 ** 31, 2 ** 31 + 1, 2 ** 32 - 1);
const SMALL = ints(0, 1, -1, 2, -2, 3, -3, 5, -5, 7, 10, -10);
const EVERY_PAIR = [SIGNED, UNSIGNED].flatMap((xs) => [SIGNED, UNSIGNED].map((ys) => pairs(xs, ys)));

const isSmallProduct = (a, b) => Math.abs(a * b) < 2 ** 49;

function where([xs, ys], keep) {
  return [xs, ys].map((array) => array.filter((_, i) => keep(xs[i], ys[i])));
}

onEveryBackend(({ same, map, run }) => {
  test('sums and differences wrap as in JavaScript, and are right as floats', async () => {
    for (const pair of EVERY_PAIR) {
      await same(Int32Array, (a, b) => a + b - (b - a - a), ...pair);
      await same(Float32Array, (a, b) => a + b - Math.abs(b - a - a) + -b, ...pair);
    }
  });

  test('a product is exact up to 2^53', async () => {
    for (const pair of EVERY_PAIR) {
      const exact = where(pair, (a, b) => Math.abs(a * b) < 2 ** 52);
      await same(Int32Array, (a, b) => a * b, ...exact);
      await same(Float32Array, (a, b) => a * b, ...exact);
    }
    await same(Float32Array, (a, b) => a * b - (a - 1) * (b + 1), ints(1000003, 60000001), ints(1000033, 60000007));
  });

  test('bitwise operators, imul and clz32', async () => {
    for (const pair of EVERY_PAIR) {
      await same(
        Int32Array,
        (a, b) => (a & b) + ((a | b) ^ ~a) + (a << b) + (a >> b) + (a >>> b) + Math.imul(a, b) + Math.clz32(a),
        ...pair,
      );
    }
    await same(Int32Array, (x) => x | 0, floats(1.9, -1.9, 3e9, -3e9, 1e20, NaN, Infinity));
    await same(Float32Array, (x) => x >>> 0, ints(-1, MIN, 5));
  });

  test('comparisons, min and max use true values', async () => {
    const order = (a, b) => +(a < b) + 2 * +(a <= b) + 4 * +(a === b) + 8 * +(a > b) + 16 * +(a >= b) + 32 * +(a !== b);
    for (const pair of EVERY_PAIR) {
      await same(Int32Array, order, ...pair);
      await same(Float32Array, (a, b) => Math.min(a, b) - Math.max(a, b, -5), ...pair);
    }
    const near = floats(16777216, 16777218, -16777216, 2 ** 31, 2 ** 32, 0.5, NaN);
    await same(Int32Array, order, ...pairs(SIGNED, near));
    await same(Int32Array, order, ...pairs(near, UNSIGNED));
  });

  test('arithmetic with a u32 may go negative', async () => {
    const fits = (value) => value >= MIN && value < 2 ** 32;
    for (const pair of EVERY_PAIR.slice(1)) {
      await same(Int32Array, (a, b) => (a - b) % 10, ...where(pair, (a, b) => fits(a - b)));
      await same(Int32Array, (a, b) => (a + b) % 10, ...where(pair, (a, b) => fits(a + b)));
      await same(Int32Array, (a, b) => (a * b) % 10, ...where(pair, (a, b) => fits(a * b)));
    }
    await same(Int32Array, (u) => ((u > 5 ? u : -1) < 0 ? 1 : 2), UNSIGNED);
  });

  test('a u32 that leaves 32 bits faults where an integer is needed', async () => {
    const top = uints(2 ** 32 - 1);
    await expect(map(Int32Array, (a, b) => (a + b) % 10, top, ints(1))).rejects.toThrow(RangeError);
    await expect(map(Int32Array, (a, b) => (a - b) % 10, top, ints(-1))).rejects.toThrow(RangeError);
    await expect(map(Int32Array, (a, b) => (b - a) % 10, top, ints(1))).rejects.toThrow(RangeError);
    await expect(map(Int32Array, (a, b) => (a * b) % 10, top, ints(-1))).rejects.toThrow(RangeError);
  });

  test('division is real, and rounding it is exact', async () => {
    expect(await map(Float32Array, (a, b) => a / b, ints(1), ints(2))).toEqual([0.5]);
    expect(await map(Uint32Array, (a, b) => Math.trunc(a / b), uints(4294967295), ints(3))).toEqual([1431655765]);
    for (const pair of EVERY_PAIR) {
      await same(Int32Array, (a, b) => Math.floor(a / b), ...pair);
      await same(Int32Array, (a, b) => Math.ceil(a / b), ...pair);
      await same(Int32Array, (a, b) => Math.round(a / b), ...pair);
      await same(Int32Array, (a, b) => (a / b) | 0, ...pair);
    }
    await same(Float32Array, (a, b) => Math.floor(a / b), ...pairs(SMALL, SMALL));
    await same(Int32Array, (a, b) => Math.floor(b > 1 ? a / b : b < 0 ? a / 3 : a), ...pairs(SIGNED, SMALL));
    await same(Int32Array, (a) => Math.floor(a / 1e10), SIGNED);
    await same(Uint8ClampedArray, (a, b) => a / b, ...pairs(upTo(40), SMALL));
    await same(Int32Array, (n) => (n * (n + 1)) / 2, ints(10001, 40000));
  });

  test('a remainder has the sign of the dividend', async () => {
    expect(await map(Int32Array, (a, b) => a % b, ints(91, 6, -1, -1), ints(7, 6, 3, 768))).toEqual([0, 0, -1, -1]);
    for (const pair of EVERY_PAIR) await same(Float32Array, (a, b) => a % b, ...pair);
    await same(Float32Array, (a, b) => a % b, ...pairs(floats(5.5, -5.5, 91, 1e9), floats(2, -0.75, 7, 0)));
  });

  test('a linear congruential generator is exact', async () => {
    await same(Uint32Array, (seed) => (((seed * 1664525 + 1013904223) % 2 ** 32) * 1664525 + 1) % 4294967296, UNSIGNED);
  });

  test('powers', async () => {
    expect(await map(Float32Array, (a, b) => a ** b, floats(-1.5, -2, -4, 0), floats(1, 3, 1.5, 0))).toEqual([
      -1.5,
      -8,
      NaN,
      1,
    ]);
    await same(Int32Array, (a) => a ** 2 + Math.pow(a, 3) + a ** 0, ints(-3, 1291, 46341));
    await same(Int32Array, (a, b) => a ** b, ...pairs(ints(0, 1, -1, 2, 3, -3, 10), ints(-1, 0, 1, 5, 9, 14)));
    await same(Int32Array, (a, b) => Math.floor(a ** b) % 1000, ints(3, 7, 10), ints(19, 11, 9));
    await same(Float32Array, (k) => 2 ** k, ints(-3, 0, 24, 31, 32, 100));
    await same(Int32Array, (a, b) => a ** (b & 255), ints(0, 1, -1, -1), ints(64, 200, 200, 201));
  });

  test('rounding', async () => {
    const halves = floats(0.5, 1.5, 2.5, -1.5, -2.5, 0.49999997, 8388609);
    expect(await map(Float32Array, (x) => Math.round(x), halves)).toEqual([1, 2, 3, -1, -2, 0, 8388609]);
    const wild = floats(-0.5, 7.25, -7.25, 3e9, -1e20, NaN, Infinity);
    await same(Float32Array, (x) => Math.floor(x), wild);
    await same(Int32Array, (x) => Math.ceil(x), wild);
    await same(
      Int32Array,
      (x) => Math.min(Math.max(Math.trunc(x), 0), 9) % 7,
      wild.filter((x) => x === x),
    );
  });

  test('NaN spreads through min and max, and can be found', async () => {
    const [xs, ys] = [floats(NaN, 1, 2), floats(1, NaN, 3)];
    await same(Float32Array, (a, b) => Math.max(a, b), xs, ys);
    await same(Float32Array, (a, b) => Math.min(Math.floor(a), Math.floor(b)), xs, ys);
    const classify = (x) =>
      +(x !== x) +
      2 * +Number.isNaN(x) +
      4 * +Number.isFinite(x) +
      8 * +Number.isInteger(x) +
      16 * +!x +
      32 * +isNaN(x);
    await same(Int32Array, classify, floats(NaN, Infinity, 0, -0, 1.5, -3));
    await same(Int32Array, classify, SMALL);
    await same(Int32Array, (a, b) => +Number.isInteger(a / b), ...pairs(SIGNED, SMALL));
  });

  test('integers never pass through floats', async () => {
    const sum = (n) => {
      let total = 0;
      for (let j = 0; j < n; j++) total += j;
      return total;
    };
    expect(await map(Int32Array, sum, ints(10000))).toEqual([49995000]);
    await same(Float32Array, sum, ints(100000));
    expect(await map(Int32Array, (a, b) => a * b, ints(821892087), ints(2))).toEqual([1643784174]);
  });

  test('a part of a huge constant is still an integer to the branch beside it', async () => {
    await same(Uint32Array, (a) => Math.floor(a === 0 ? Infinity / 2 : a), UNSIGNED);
    await same(Int32Array, (a) => Math.min(a, 1e30 / 2), SIGNED);
    await same(Int32Array, (a) => Math.max(a, -Number.MAX_VALUE / 2), SIGNED);
  });

  test('a search that starts from Infinity or 1e10 keeps its integers', async () => {
    const search = (a, b) => {
      let [least, most] = [Infinity, -1e10];
      for (let j = 0; j < b; j++) {
        if (a + j < least) least = a + j;
        most = Math.max(most, a + j);
      }
      return least === Infinity ? -1 : least + most;
    };
    await same(Int32Array, search, ints(16777217, 5, 9), ints(3, 1, 0));
  });

  test('an integer that is too large is a RangeError only where an integer is needed', async () => {
    const big = ints(100000);
    await same(Float32Array, (i) => i * i, ints(100000, 46341, 16000001));
    await expect(map(Int32Array, (i) => (i * i) % 7, big)).rejects.toThrow(/32-bit integer is needed/);
    await expect(map(Int32Array, (i) => +(i * i > i), big)).rejects.toThrow(RangeError);
    await expect(map(Int32Array, (i) => Math.floor((i * i) / 3), big)).rejects.toThrow(RangeError);
    await expect(map(Int32Array, (i) => (i * i * i * i) | 0, big)).rejects.toThrow(/Math\.imul/);
  });

  test('a division that leaves no remainder gives an exact integer', async () => {
    const collatz = (start) => {
      let steps = 0;
      for (let n = start; n !== 1; steps++) n = n % 2 === 0 ? n / 2 : 3 * n + 1;
      return steps;
    };
    await same(Int32Array, collatz, ints(1, 6, 27, 77671));
    await expect(map(Int32Array, collatz, ints(159487))).rejects.toThrow(/32-bit integer is needed/);
    const largestFactor = (n) => {
      for (let p = 2; p * p <= n; p++) while (n > p && n % p === 0) n /= p;
      return n;
    };
    await same(Int32Array, largestFactor, ints(4099 ** 2, 3 * 4111 ** 2, 2000000011, 3 ** 19, 1999999998));
    const choose = (n, k) => {
      let ways = 1;
      for (let j = 1; j <= k; j++) ways = (ways * (n - j + 1)) / j;
      return ways;
    };
    await same(Int32Array, choose, ints(29, 33, 40, 40), ints(11, 16, 20, 38));
    const digit = (n, k) => Math.floor(n / 10 ** k) % 10;
    await same(Int32Array, digit, ...pairs(ints(1999999999, 1234567891, 7), ints(0, 1, 2, 9, 12)));
    for (const pair of EVERY_PAIR) {
      const nonzero = where(pair, (a, b) => b !== 0);
      await same(Int32Array, (a, b) => (a - (a % b)) / b + 1, ...nonzero);
      await same(Int32Array, (a, b) => Math.max(-((a * b) / b), Math.abs(a)) + 1, ...where(nonzero, isSmallProduct));
    }
  });

  test('a fraction too large for a float is a RangeError where an integer is needed, unless it was scaled', async () => {
    const middle = (lo, hi) => Math.floor(lo + (hi - lo) / 2);
    await same(Int32Array, middle, ints(3, 100000001), ints(8, 100000005));
    await expect(map(Int32Array, middle, ints(100000001), ints(100000004))).rejects.toThrow(/Math\.floor\(a \/ b\)/);
    await same(Int32Array, (a, b) => Math.floor((a / b) * 2 ** 30), ints(0, 1, 3, 4), ints(4, 4, 4, 4));
  });

  test('a variable that starts as NaN keeps its integers', async () => {
    await same(Int32Array, (a, b) => (b > 0 ? a : NaN) + 1, ...pairs(SIGNED, ints(0, 1)));
  });

  test('scalars of every kind', async () => {
    const out = new Float32Array(1);
    for (const k of [3, -3, 0.25, 3e9, 5e9 + 1, -Infinity, NaN, true]) {
      await run(1, (i, { out, k }) => void (out[i] = k * 2 + (k & 255) + (k > i ? 1 : 0)), { out, k });
      expect(out[0]).toBe(Math.fround(k * 2 + (k & 255) + (k > 0 ? 1 : 0)));
    }
  });

  test('every array type stores and loads as in JavaScript', async () => {
    const values = floats(0.5, 1.5, 2.5, -1.5, 127.9, 128, 254.5, 255.5, 256, 32768, 70000, -70000, 3e9, NaN, Infinity);
    for (const Type of [Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array]) {
      await same(Type, (x) => x, values);
      await same(
        Type,
        (a, b) => a * b,
        SIGNED,
        SIGNED.map(() => 3),
      );
      await same(Float32Array, (x) => x - 1, Type.from(values));
    }
  });

  test('Math functions and constants are within a few ulps', async () => {
    const xs = floats(0.1, 0.3, 0.7, 0.9);
    const functions = [
      (x) => Math.sin(x) + Math.cos(x) + Math.tan(x) + Math.asin(x) + Math.acos(x) + Math.atan(x) + Math.atan2(x, 2),
      (x) => Math.sinh(x) + Math.cosh(x) + Math.tanh(x) + Math.asinh(x) + Math.acosh(1 + x) + Math.atanh(x),
      (x) => Math.exp(x) + Math.expm1(x) - Math.log(x) + Math.log1p(x) - Math.log2(x) - Math.log10(x) + Math.cbrt(x),
      (x) =>
        Math.hypot() + Math.hypot(-x) + Math.hypot(x, 2, 3) + Math.sign(x) + Math.fround(x) + Math.sqrt(x) * Math.PI,
    ];
    for (const fn of functions) {
      (await map(Float32Array, fn, xs)).forEach((result, i) => expect(result / fn(xs[i])).toBeCloseTo(1, 5));
    }
    await same(Int32Array, (x, n) => Math.sign(x) * n, ...pairs(floats(-0.5, 0, 7, NaN), SIGNED));
    await same(Int32Array, (n) => Math.sign(n - 2) * 16777217, upTo(4));
  });
});
