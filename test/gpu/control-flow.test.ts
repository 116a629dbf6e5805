import { describe, expect, test } from 'vitest';
import { BackendUnavailableError, KernelCompileError } from '../../src/shared/errors/index.js';
import { interpret } from '../support/interpret.js';
import { hasGpu } from '../support/needs.js';
import {
  contents,
  FILL_OWN,
  increment,
  makeJob,
  open,
  READ,
  resident,
  run,
  seededRandom,
  source,
  UPDATE_OWN,
} from './harness.js';

/** Nests blocks, loops and branches at random, with breaks to any label, and hashes the path that is taken. */
function randomNest(k, random) {
  const state = k.newVariable('i32');
  k.set(state, k.index());
  const pick = (items) => items[Math.floor(random() * items.length)];
  const stir = () => {
    const mixed = k.compute('i32.mul', k.get(state), k.int(1664525));
    k.set(state, k.compute('i32.add', mixed, k.int((random() * 2 ** 32) | 0)));
  };
  const coin = () => (stir(), k.compute('i32.lt_s', k.get(state), k.int(0)));
  const fill = (depth, labels) => {
    const inner = (label) => fill(depth - 1, [...labels, label]);
    const forms = {
      stir,
      branch: () =>
        k.when(
          coin(),
          () => fill(depth - 1, labels),
          () => fill(depth - 1, labels),
        ),
      block: () => k.labelled('block', inner),
      count: () => k.count(k.int(0), k.int(3), 1, (_, label) => inner(label)),
      countWithContinue: () =>
        k.count(k.int(7), k.int(0), -3, (_, loop) =>
          k.labelled('block', (next) => fill(depth - 1, [...labels, loop, next])),
        ),
      loop: () => k.labelled('loop', (label) => (k.when(coin(), () => k.leave(label)), inner(label))),
    };
    for (let left = 1 + Math.floor(random() * 2); left > 0; left--) (depth > 0 ? pick(Object.values(forms)) : stir)();
    if (labels.length === 0 || random() < 0.4) return;
    if (random() < 0.6) k.when(coin(), () => k.leave(pick(labels)));
    else k.leave(pick(labels));
  };
  fill(4, []);
  k.store(0, k.index(), k.get(state));
}

describe.runIf(await hasGpu())('control flow in WGSL', () => {
  test('random nests with labelled breaks take the path of the interpreter', async () => {
    for (let seed = 1; seed <= 60; seed++) {
      const [found, expected] = [new Int32Array(200), new Int32Array(200)];
      const job = makeJob({ arrays: [[found, FILL_OWN]], n: 200, unbounded: seed % 2 === 0 }, (k) =>
        randomNest(k, seededRandom(seed)),
      );
      interpret(job.plan.program, { steps: job.steps, arrays: [expected] });
      await run(job);
      expect(found, `seed ${seed}`).toEqual(expected);
    }
  });

  test.each([
    [2 ** 31 - 8, 2 ** 31 - 1, 3, 3],
    [-(2 ** 31) + 8, -(2 ** 31), -5, 2],
    [-(2 ** 31), 2 ** 31 - 1, 2 ** 30, 4],
    [5, 5, 2, 0],
    [5, 9, -1, 0],
  ])('counting from %d to %d by %d does not wrap', async (from, to, step, trips) => {
    const out = new Int32Array(1);
    const scalars = [
      ['i32', from],
      ['i32', to],
    ];
    await run(
      makeJob({ arrays: [[out, UPDATE_OWN]], n: 1, scalars }, (k) =>
        k.count(k.scalar(0), k.scalar(1), step, () => increment(k)),
      ),
    );
    expect(out[0]).toBe(trips);
  });

  test.each([0, 1, 5, 32])('a loop whose bound of %d is compiled in can be left from its middle', async (bound) => {
    const out = new Int32Array(40);
    const options = { arrays: [[out, FILL_OWN]], n: out.length, scalars: [['i32', bound]], cost: 2 ** 22 };
    const job = makeJob(options, (k) => {
      const [i, sum] = [k.index(), k.newVariable('i32')];
      k.set(sum, k.int(0));
      k.labelled('block', (done) =>
        k.count(k.int(0), k.scalar(0), 1, (counter) => {
          k.when(k.compute('i32.eq', counter, i), () => k.leave(done));
          k.set(sum, k.compute('i32.add', k.get(sum), k.compute('i32.add', counter, k.int(1))));
        }),
      );
      k.store(0, i, k.get(sum));
    });
    await run(job);
    expect(out).toEqual(out.map((_, i) => (Math.min(i, bound) * (Math.min(i, bound) + 1)) / 2));
  });

  test('a chain of branches may be deeper than WGSL lets statements nest', async () => {
    const out = new Int32Array(130);
    const job = makeJob({ arrays: [[out, FILL_OWN]], n: 130 }, (k) => {
      const i = k.index();
      const chain = (depth) => {
        const here = () => k.store(0, i, k.int(depth));
        if (depth === 120) here();
        else if (depth % 3) k.when(k.compute('i32.eq', i, k.int(depth)), here, () => chain(depth + 1));
        else k.when(k.compute('i32.ne', i, k.int(depth)), () => chain(depth + 1), here);
      };
      chain(0);
    });
    await run(job);
    expect(out).toEqual(out.map((_, i) => Math.min(i, 120)));
  });

  test('a deep nest keeps its values and its breaks', async () => {
    const [found, expected] = [new Int32Array(100), new Int32Array(100)];
    const job = makeJob({ arrays: [[found, UPDATE_OWN]], n: 100 }, (k) => {
      const i = k.index();
      const nest = (depth, label) => {
        const before = k.compute('i32.add', k.load(0, i), k.int(depth));
        if (depth % 25 === 24) k.when(k.compute('i32.eq', i, k.int(depth)), () => k.leave(label));
        if (depth < 70) k.when(k.compute('i32.lt_s', k.int(depth), i), () => nest(depth + 1, label));
        k.store(0, i, k.compute('i32.add', k.load(0, i), before));
      };
      k.count(k.int(0), k.int(2), 1, (_, label) => nest(0, label));
    });
    interpret(job.plan.program, { steps: job.steps, arrays: [expected] });
    await run(job);
    expect(found).toEqual(expected);
  });

  test('local arrays are private to an iteration, and checked', async () => {
    const out = new Int32Array(9);
    const job = makeJob({ arrays: [[out, UPDATE_OWN]], n: 9, locals: [{ type: 'i32', length: 8 }] }, (k) => {
      const i = k.index();
      k.count(k.int(0), k.int(8), 1, (index) =>
        k.emit({ kind: 'storeLocal', local: 0, index, value: k.compute('i32.mul', index, i) }),
      );
      k.store(
        0,
        i,
        k.define('i32', (result) => ({ kind: 'loadLocal', result, local: 0, index: i, site: 1 })),
      );
    });
    const [{ faults }] = await run(job);
    expect([...out]).toEqual([0, 1, 4, 9, 16, 25, 36, 49, 0]);
    expect(faults[0].message).toContain('site 1 saw 8');
  });

  describe('faults and signals', () => {
    const failFrom = (k, first, site) => {
      const i = k.index();
      const detail = k.compute('i32.mul', i, k.int(-7));
      k.emit({ kind: 'check', condition: k.compute('i32.lt_s', i, k.int(first)), site, detail });
    };

    test('the lowest iteration is reported with its own first site and detail', async () => {
      const job = makeJob({ arrays: [], from: -50_000, n: 200_000 }, (k) => {
        failFrom(k, 70_001, 5);
        failFrom(k, 70_000, 299);
        failFrom(k, 70_000, 17);
      });
      const [{ faults }] = await run(job);
      expect(faults).toHaveLength(1);
      expect(faults[0].message).toContain('site 299 saw -490000');
      expect(faults[0].message).toContain('70000');
    });

    test('a fault ends its iteration: no store, no signal and no endless loop follow', async () => {
      const out = new Int32Array(4).fill(9);
      const job = makeJob(
        {
          arrays: [
            [out, UPDATE_OWN],
            [new Int32Array(0), READ],
          ],
          n: 4,
        },
        (k) => {
          k.load(1, k.index(), 2);
          increment(k);
          k.emit({ kind: 'signal', signal: 'stop' });
          k.labelled('loop', () => {});
        },
      );
      const [{ faults, stopped }] = await run(job);
      expect([faults.length, stopped, ...out]).toEqual([1, false, 9, 9, 9, 9]);
    });

    test.each([
      ['a typed array', (data) => data],
      ['a device array', resident],
    ])('%s that was not uploaded ends old or new after a fault', async (_, make) => {
      const out = make(new Uint8Array(1001).fill(200));
      const job = makeJob(
        { arrays: [[out, FILL_OWN]], n: 1001 },
        (k) => (failFrom(k, 501, 0), k.store(0, k.index(), k.int(7))),
      );
      await run(job, { lease: 301 });
      expect([...(await contents(out))]).toEqual([...Array(501).fill(7), ...Array(500).fill(200)]);
    });

    test('a break gives the lowest iteration, in two dimensions too', async () => {
      const job = makeJob({ arrays: [], n: 50, width: 33 }, (k) => {
        const far = k.compute('i32.le_s', k.int(40), k.compute('i32.add', k.index(0), k.index(1)));
        k.when(far, () => k.emit({ kind: 'signal', signal: 'break' }));
      });
      expect((await run(job))[0].breakAt).toBe(8 * 33 + 32);
    });

    test('iterations past the limit do not start', async () => {
      const out = new Int32Array(100).fill(5);
      const job = makeJob({ arrays: [[out, FILL_OWN]], n: 100 }, (k) => k.store(0, k.index(), k.int(1)));
      const session = open(await source.acquire(), job);
      session.limit(30);
      expect((await session.run({ from: 0, to: 50 })).iterations).toBe(30);
      session.limit(-Infinity);
      expect((await session.run({ from: 50, to: 100 })).iterations).toBe(0);
      await session.close();
      expect([...out]).toEqual([...Array(30).fill(1), ...Array(70).fill(5)]);
    });
  });

  describe('loops with no known bound', () => {
    const countTo = (data, target, options = {}) =>
      makeJob(
        { arrays: [[data, UPDATE_OWN]], from: 1, n: 2, scalars: [['i32', target]], unbounded: true, ...options },
        (k) => {
          increment(k);
          const count = k.newVariable('i32');
          k.set(count, k.int(0));
          k.labelled('loop', (label) => {
            k.when(k.compute('i32.eq', k.get(count), k.scalar(0)), () => k.leave(label));
            k.set(count, k.compute('i32.add', k.get(count), k.int(1)));
          });
          k.store(0, k.index(), k.compute('i32.add', k.load(0, k.index()), k.get(count)));
        },
      );

    test.each([5000, 200_000, 4_000_000])('count to %d', async (target) => {
      const out = new Int32Array(4);
      await run(countTo(out, target));
      expect([...out]).toEqual([0, target + 1, target + 1, 0]);
    });

    test.each([undefined, 'it scatters'])('running out commits nothing (unsplittable: %s)', async (unsplittable) => {
      for (const data of [new Uint8Array(4), resident(new Uint8Array(4))]) {
        // This leaves the only copy of the device array on the GPU.
        await run(countTo(data, 2));
        const error = await run(countTo(data, -1, { unsplittable })).catch((thrown) => thrown);
        expect(error).toBeInstanceOf(BackendUnavailableError);
        expect(error.message).toContain('4194304');
        expect([...(await contents(data))]).toEqual([0, 3, 3, 0]);
      }
    });
  });

  describe('hand-written functions', () => {
    const callAll = async (...sources) => {
      const out = new Uint32Array(2);
      const foreign = sources.map((text) => ({ name: 'main', source: text, parameters: ['u32'], result: 'u32' }));
      const job = makeJob({ arrays: [[out, FILL_OWN]], n: 2, foreign }, (k) => {
        const output = k.newVariable('i32');
        k.set(output, k.index());
        sources.forEach((_, callee) =>
          k.emit({ kind: 'foreign', callee, operands: [k.get(output)], output, twin: [] }),
        );
        k.store(0, k.index(), k.get(output));
      });
      await run(job);
      return [...out];
    };

    test("names collide neither with each other nor with the generator's", async () => {
      const first = `/* fn a /* nested */ } */ struct launch { x: u32, iterate: u32 } const x = 3u; // fn min
        fn iterate(a: u32) -> u32 { return launch(a, x).iterate + vec2(a).x; }
        fn main(results: u32) -> u32 { return min(iterate(results), 100u); }`;
      const second =
        'var<private> x: u32 = 10u; fn min(a: u32) -> u32 { return a * x; } fn main(a: u32) -> u32 { return min(a); }';
      expect(await callAll(first, second)).toEqual([30, 40]);
    });

    test("broken WGSL is shown in the user's own text", async () => {
      const error = await callAll('fn main(a: u32) -> u32 {\n  return a + missing;\n}').catch((thrown) => thrown);
      expect(error).toBeInstanceOf(KernelCompileError);
      expect(error.message).toContain('> 2 |   return a + missing;');
      expect(error.location).toMatchObject({ line: 2, column: 13 });
    });

    test("WGSL cannot reach the generator's own names", async () => {
      await expect(callAll('fn main(a: u32) -> u32 { return launch.first; }')).rejects.toThrow(KernelCompileError);
    });

    test('WGSL with bindings of its own is refused by name', async () => {
      const text = '@group(1) @binding(0) var<uniform> u: u32; fn main(a: u32) -> u32 { return u; }';
      await expect(callAll(text)).rejects.toThrow(/cannot be called from a kernel/);
    });
  });
});
