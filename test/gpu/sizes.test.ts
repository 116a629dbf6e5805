import { describe, expect, test } from 'vitest';
import { HARDWARE } from '../../src/gpu/launch/profile.js';
import { describeWgsl } from '../../src/gpu/wgsl/emit.js';
import { hasGpu } from '../support/needs.js';
import {
  ANYWHERE,
  contents,
  deviceWithLimits,
  FILL_OWN,
  firstWrong,
  increment,
  makeJob,
  READ,
  READ_OWN,
  REDUCED,
  resident,
  run,
  UPDATE_OWN,
} from './harness.js';

const PLACES = [
  ['typed', (data) => data],
  ['device', resident],
];
const TYPES = [Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array];
const counting = (Type, length) => new Type(length).map((_, at) => at);

describe.runIf(await hasGpu())('sizes', () => {
  test.each([0, 1, 3, 5, 63, 65, 257, 65535 * HARDWARE.workgroupSize + 1])(
    'each of %d cells holds its index',
    async (n) => {
      const out = new Int32Array(n + 1).fill(-1);
      await run(makeJob({ arrays: [[out, FILL_OWN]], n, cost: 1 }, (k) => k.store(0, k.index(), k.index())));
      expect(firstWrong(out, (at) => (at < n ? at : -1))).toBeUndefined();
    },
  );

  test.each([
    [1, 300],
    [300, 1],
    [333, 211],
    [3, 5],
    [70_000, 3],
  ])('a grid of %d by %d runs each cell once', async (width, n) => {
    const out = new Int32Array(width * n);
    const use = { ...UPDATE_OWN, window: { stride: width, low: 0, high: width - 1 } };
    const job = makeJob({ arrays: [[out, use]], n, width }, (k) => {
      const at = k.compute('i32.add', k.compute('i32.mul', k.index(1), k.int(width)), k.index(0));
      k.store(0, at, k.compute('i32.add', k.load(0, at), at));
    });
    await run(job, { lease: 100 });
    expect(firstWrong(out, (at) => at)).toBeUndefined();
  });

  test.each(PLACES)('a %s array just over 128 MiB is updated and gathered from', async (_, place) => {
    const n = 2 ** 25 + 1;
    const data = place(new Float32Array(n).fill(2, 0, 1).fill(5, n - 1));
    await run(makeJob({ arrays: [[data, UPDATE_OWN]], n }, increment));
    const ends = new Float32Array(3);
    const gather = (k) => k.store(1, k.index(), k.load(0, k.compute('i32.shl', k.index(), k.int(24))));
    await run(
      makeJob(
        {
          arrays: [
            [data, READ],
            [ends, FILL_OWN],
          ],
          n: 3,
        },
        gather,
      ),
    );
    expect([...ends]).toEqual([3, 1, 6]);
    expect(firstWrong(await contents(data), (at) => (at === 0 ? 3 : at === n - 1 ? 6 : 1))).toBeUndefined();
    data.free?.();
  });

  describe.each(PLACES)('%s arrays', (_, place) => {
    test.each(TYPES)('%o loads by its sign and stores its low bits, in leases that share words', async (Type) => {
      const before = new Type(1004).map((_, at) => at * 2654435761).subarray(1);
      const [data, wide] = [place(Type.from([0, ...before]).subarray(1)), new Int32Array(1003)];
      const job = makeJob(
        {
          arrays: [
            [data, UPDATE_OWN],
            [wide, FILL_OWN],
          ],
          from: 1,
          n: 1001,
        },
        (k) => {
          k.store(1, k.index(), k.load(0, k.index()));
          increment(k);
        },
      );
      await run(job, { lease: 99 });
      const after = (Type === Uint8ClampedArray ? Uint8Array : Type).from(before, (value) => value + 1);
      const ran = (at) => at >= 1 && at < 1002;
      expect(firstWrong(wide, (at) => (ran(at) ? before[at] | 0 : 0))).toBeUndefined();
      expect(firstWrong(await contents(data), (at) => (ran(at) ? after[at] : before[at]))).toBeUndefined();
    });

    test.each([
      [Uint8Array, 0],
      [Uint8Array, 3],
      [Int16Array, 0],
      [Int16Array, 1],
    ])('%o takes a word of stores at once, from cell %d', async (Type, first) => {
      const stride = 4 / Type.BYTES_PER_ELEMENT;
      const out = place(new Type(100 * stride + 4));
      const use = { ...FILL_OWN, window: { stride, low: first, high: first + stride - 1 } };
      const job = makeJob({ arrays: [[out, use]], n: 100 }, (k) => {
        const base = k.compute('i32.mul', k.index(), k.int(stride));
        for (let part = stride - 1; part >= 0; part--) {
          const at = k.compute('i32.add', base, k.int(first + part));
          k.store(0, at, k.compute('i32.mul', at, k.int(-77)));
        }
      });
      expect(describeWgsl(job.plan)).toContain('store_run0(');
      await run(job, { lease: 33 });
      const expected = new Type(out.length).map((_, at) => (at >= first && at < first + 100 * stride ? at * -77 : 0));
      expect(await contents(out)).toEqual(expected);
    });

    describe('under small limits', () => {
      const LIMITS = {
        maxStorageBufferBindingSize: 2 ** 14,
        maxBufferSize: 2 ** 17,
        maxStorageBuffersPerShaderStage: 8,
      };

      test.each([Uint8Array, Int32Array])('%o is reversed and scattered across pages', async (Type) => {
        const device = await deviceWithLimits(LIMITS);
        const n = (40_001 / Type.BYTES_PER_ELEMENT) | 0;
        const input = counting(Type, n);
        const backwards = { stride: -1, low: n - 1, high: n - 1 };
        for (const [use, unsplittable] of [
          [ANYWHERE, 'it scatters'],
          [{ ...FILL_OWN, window: backwards }, undefined],
        ]) {
          const out = place(new Type(n));
          const job = makeJob(
            {
              arrays: [
                [out, use],
                [place(input), READ],
              ],
              n,
              unsplittable,
            },
            (k) => k.store(0, k.compute('i32.sub', k.int(n - 1), k.index()), k.load(1, k.index())),
          );
          await run(job, { device, lease: 17_001 });
          expect(firstWrong(await contents(out), (at) => input[n - 1 - at])).toBeUndefined();
        }
        await device.close();
      });

      test('thirty arrays of mixed types share seven bindings', async () => {
        const device = await deviceWithLimits(LIMITS);
        const n = 5003;
        const types = Array.from({ length: 29 }, (_, at) => [Float32Array, Uint8Array, Int16Array][at % 3]);
        const arrays = types.map((Type, at) => [
          place(new Type(n).map((_, i) => (i + at) % 100)),
          at < 20 ? UPDATE_OWN : READ_OWN,
        ]);
        const sums = new Int32Array(n);
        const job = makeJob({ arrays: [...arrays, [sums, FILL_OWN]], n }, (k) => {
          for (let at = 0; at < 20; at++) increment(k, at);
          k.store(29, k.index(), k.compute('i32.add', k.load(22, k.index()), k.load(26, k.index())));
        });
        await run(job, { device, lease: 2001 });
        for (const [at, [data]] of arrays.entries()) {
          expect(firstWrong(await contents(data), (i) => ((i + at) % 100) + (at < 20 ? 1 : 0))).toBeUndefined();
        }
        expect(firstWrong(sums, (i) => ((i + 22) % 100) + ((i + 26) % 100))).toBeUndefined();
        await device.close();
      });
    });
  });

  test('what cannot fit is refused with the name of the limit, and a windowed array has none', async () => {
    const device = await deviceWithLimits({ maxStorageBufferBindingSize: 2 ** 14, maxBufferSize: 2 ** 18 });
    const gather = (length) => makeJob({ arrays: [[new Int32Array(length), READ]], n: 1 }, (k) => k.load(0, k.index()));
    expect(device.refusal(gather(2 ** 16 + 1))).toMatch(/'a0'.*maxBufferSize/);
    expect(device.refusal(gather(2 ** 16))).toMatch(/maxStorageBuffersPerShaderStage is 8/);
    const sum = makeJob({ arrays: [[new Float32Array(1000), REDUCED, 'sum']], n: 1 }, (k) =>
      k.reduce(0, k.int(0), k.float(1), 'f32'),
    );
    expect(device.refusal(sum)).toMatch(/maxStorageBufferBindingSize/);
    const long = new Int32Array(2 ** 17);
    await run(makeJob({ arrays: [[long, UPDATE_OWN]], n: long.length }, increment), { device });
    expect(firstWrong(long, () => 1)).toBeUndefined();
    await device.close();
  });
});
