import { CaptureError, deviceArray, kernel, random, wgsl } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { sourceKernel } from '../../src/shared/kernel/captures/source-kernel.js';
import { bind, floats, ints, onEveryBackend, upTo } from './harness.js';

onEveryBackend(({ run, map, same, sameLoop }) => {
  test('nested objects, booleans, strings and missing options', async () => {
    const body = (i, { out, view: { origin, flip }, mode, scale = 2 }) => {
      out[i] = (flip ? -i : i) * scale + origin.x + (mode === 'high' ? 100 : 0);
    };
    await sameLoop(3, body, () => ({
      out: new Float32Array(3),
      view: { origin: { x: 0.5 }, flip: true },
      mode: 'high',
    }));
    await sameLoop(3, body, () => ({
      out: new Float32Array(3),
      view: { origin: { x: 1 }, flip: false },
      mode: 'low',
      scale: 3,
    }));
  });

  test('plain arrays of numbers, of arrays and of unlike objects', async () => {
    const body = (i, { out, weights, ragged, things, none }) => {
      let n = weights[i] + weights[0] * weights.length;
      for (const value of ragged[i]) n += value;
      for (const value of none) n += value.x;
      let largest = null;
      for (const thing of things) {
        if (thing.kind === 'ball' && (!largest || thing.radius > largest.radius)) largest = thing;
        else if (thing.solid) n += thing.at[i % 2];
      }
      out[i] = n + largest.at[1];
    };
    const things = [
      { kind: 'ball', radius: 1, at: [1, 2] },
      { kind: 'wall', solid: true, at: [0.5, 8] },
      { kind: 'ball', radius: 2.5, at: [3, 4] },
    ];
    await sameLoop(3, body, () => ({
      out: new Float32Array(3),
      weights: [1, 0.5, 2],
      ragged: [[1], [], [2, 3]],
      things,
      none: [],
    }));
    const pick = (i, { out, list }) => void (out[i] = list[i]);
    await sameLoop(2, pick, () => ({ out: new Int32Array(2), list: [16777217, -1] }));
    await expect(run(3, pick, { out: new Int32Array(3), list: [1, 2] })).rejects.toThrow(/Index 2 .* iteration 2/);
  });

  test('a choice between arrays, and between an outer object and a new one', async () => {
    const body = (i, { even, odd, black }) => {
      const color = i > 1 ? { r: i } : black;
      (i % 2 ? odd : even)[i] = color.r;
    };
    await sameLoop(4, body, () => ({ even: new Int32Array(4), odd: new Float32Array(4), black: { r: 7 } }));
  });

  test('one array under two names', async () => {
    const make = () => {
      const a = upTo(4);
      return { a, b: a.subarray(0) };
    };
    await sameLoop(4, (i, { a, b }) => void ((a[i] += 1), (b[i] *= 2), (a[i] += b[i])), make);
  });

  test('a local array as long as an argument says', async () => {
    const body = (i, { out, n }) =>
      void (out[i] = new Int32Array(2 * n).length + Math.max(...new Int32Array(out.length)));
    for (const n of [2, 3]) await sameLoop(2, body, () => ({ out: new Int32Array(2), n }));
  });

  test('listed built-ins, and random', async () => {
    const { floor } = Math;
    await same(
      Float32Array,
      kernel(
        (seed, n) => floor(seed / 2) * 0 + random(seed, n),
        () => [floor, random],
      ),
      ints(1, -5, 9),
      ints(0, 1, 2 ** 31 - 1),
    );
  });

  test('a wgsl() function and its twin', async () => {
    const mix = wgsl(
      '// fn decoy(x: f32) -> f32 {\nfn low(x: u32) -> u32 { return x & 15u; }\nfn mixed(x: u32, k: f32, on: bool) -> f32 { return select(0.0, f32(low(x)) * k, on); }',
      kernel((x, k, on) => (on ? (x & 15) * k : 0)),
    );
    const use = kernel(
      (a) => mix(a, 0.5, a !== 3),
      () => [mix],
    );
    await same(Float32Array, use, ints(1, 3, 250));
    await expect(map(Float32Array, use, ints(-1))).rejects.toThrow(/range of WGSL's u32/);
  });

  test('a sum of integers beyond 32 bits is exact', async () => {
    const sums = new Float64Array(3);
    const body = (i, { sums, top, base }) => {
      sums[0] += (base + i) * (base + i);
      sums[1] -= top;
      sums[1] -= 4294967295;
      sums[2] += (base + i) ** 4;
    };
    await run(5, body, { sums, top: 2 ** 32 - 1, base: 1_000_001 }, { sum: [sums] });
    expect([sums[0], sums[1]]).toEqual([5_000_030_000_055, -10 * (2 ** 32 - 1)]);
    // Past 2^53 it is a float sum.
    expect(sums[2] / 5.00006e24).toBeCloseTo(1, 5);
  });

  test('every form of update of a reduce array', async () => {
    const make = () => ({
      x: floats(3, -1, 4, 1.5),
      sums: new Float64Array(2),
      counts: ints(5, 0),
      low: floats(0),
      high: ints(0),
    });
    const body = (i, { x, sums, counts, low, high }) => {
      sums[i % 2] += x[i];
      sums[i % 2] = 2 * i + sums[i % 2] - 1;
      if (x[i] > 0) counts[0]++;
      else counts[1] -= 2;
      low[0] = Math.min(x[i], low[0], 7);
      return (high[0] = Math.max(high[0], i * i));
    };
    const [actual, expected] = [make(), make()];
    for (let i = 0; i < 4; i++) body(i, expected);
    await run(4, body, actual, { sum: [actual.sums, actual.counts], min: [actual.low], max: [actual.high] });
    expect(actual).toEqual(expected);
  });

  test('faults name the index, the length and the iteration', async () => {
    const shift = (i, { out }) => void (out[2 * i] = 1);
    await expect(run(3, shift, { out: new Int32Array(4) })).rejects.toThrow(
      /^Index 4 is out of range in `.*`\. The array's length is 4\. This was iteration 2\.$/,
    );
    await expect(run(2, (i, { out }) => void (out[i] = out[i / 2 + 2]), { out: ints(0, 0, 0) })).rejects.toThrow(
      /fraction/,
    );
  });

  test('a thrown error keeps its class and text', async () => {
    const checked = (x) => {
      if (x < 0) throw new TypeError('no {detail} "here" */');
      return x;
    };
    const error = await map(Int32Array, checked, ints(1, -1)).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(TypeError);
    expect(error).toMatchObject({ message: 'no {detail} "here" */', iteration: 1 });
  });
});

describe('binding', () => {
  const scale = (i, { out, x, k }) => void (out[i] = k * x[i]);
  const [out, x] = [floats(0, 0), floats(1, 2)];

  test('new values reuse the program, and new types do not', () => {
    const first = bind(scale, { out, x, k: 0.5 });
    expect(bind(scale, { out, x, k: 2 }).program).not.toBe(first.program);
    expect(bind(scale, { out, x: ints(1), k: 0.5 }).program).not.toBe(first.program);
    expect(bind(scale, { out, x: out, k: 0.5 }).arrays).toEqual([out]);
    const again = bind(scale, { out: x, x: out, k: 0.1, unused: new Map() });
    expect(again.program).toBe(first.program);
    expect(again.scalars).toEqual([Math.fround(0.1)]);
    expect(again.arrays[0]).toBe(x);
  });

  test('the same text with other helpers is another program', () => {
    const applying = (f) => bind(sourceKernel('(i) => { out[i] = f(i) + g(i); }', { out, f, g: Math.abs })).program;
    const adding = (k) =>
      kernel(
        (n) => n + k,
        () => [k],
      );
    expect(applying(adding(1))).toBe(applying(adding(2)));
    expect(applying((n) => n * 2)).not.toBe(applying(adding(1)));
    expect(applying(Math.sqrt)).not.toBe(applying(Math.cbrt));
  });

  test('a Float64Array asks for doubles, unless it is only reduced into or never reached', () => {
    const doubles = new Float64Array(2);
    expect(bind(scale, { out, x: doubles, k: 1 })).toEqual({ doubles: "'args.x' is a Float64Array" });
    expect(bind(scale, { out, x, k: 1, doubles }).arrays).toHaveLength(2);
    expect(bind((i, sum) => (sum[0] += i), doubles, { sum: [doubles] }).arrays).toEqual([doubles]);
  });

  test('overlapping views are refused only if one is written', () => {
    const all = new Float32Array(4);
    expect(bind(scale, { out: all.subarray(0, 2), x: all.subarray(2), k: 1 }).arrays).toHaveLength(2);
    expect(() => bind(scale, { out: all.subarray(0, 2), x: all.subarray(1), k: 1 })).toThrow(/overlap in memory/);
    const add = (i, { out, a, b }) => void (out[i] = a[i] + b[i]);
    expect(bind(add, { out, a: all, b: all.subarray(1) }).arrays).toHaveLength(3);
  });

  test('a device array goes in args, not in a list', () => {
    const resident = deviceArray(Float32Array, 2);
    expect(bind(scale, { out: resident, x, k: 1 }).arrays[0].length).toBe(2);
    expect(() =>
      bind(
        kernel(
          (i) => void (resident[i] = 1),
          () => [resident],
        ),
      ),
    ).toThrow(CaptureError);
  });
});
