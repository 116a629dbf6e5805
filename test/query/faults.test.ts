import { CaptureError, closure, createRuntime, parallel, Task } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { collect, counter, faultOf, PLACES, upTo } from './support.js';

const failAt60 = (x) => {
  if (x === 60) throw Object.assign(new SyntaxError('sixty'), { code: 42 });
  return x;
};

describe.each(PLACES)('%s', (_, options) => {
  const hundred = parallel.range(0, 100, options);

  test('what a function throws arrives in one AggregateError, from any step', async () => {
    const failing = closure(
      (_, x) => failAt60(x),
      () => [failAt60],
    );
    const runs = [
      () => hundred.map(failAt60).toArray(),
      () => collect(hundred.map(failAt60)),
      () =>
        hundred
          .map(failAt60)
          .sortBy((x) => x)
          .map((x) => x)
          .first(),
      () =>
        hundred
          .filter(failAt60)
          .map((_, i) => i)
          .sum(),
      () => hundred.groupBy(failAt60).count(),
      () => hundred.zip(hundred, failing).count(),
      () => hundred.aggregate({ seed: () => 0, accumulate: failing, combine: (a) => a }),
      () => parallel([1], options).union(hundred.map(failAt60)).count(),
      () =>
        hundred.forEach(
          closure(
            async (x) => failAt60(x),
            () => [failAt60],
          ),
        ),
    ];
    for (const run of runs) {
      const fault = await faultOf(run());
      expect(fault).toBeInstanceOf(AggregateError);
      expect(fault.errors).toHaveLength(1);
      expect(fault.errors[0]).toBeInstanceOf(SyntaxError);
      expect(fault.errors[0]).toMatchObject({ message: 'sixty', code: 42 });
    }
  });

  test('an error that holds a function still arrives', async () => {
    const { errors } = await faultOf(
      hundred.forEach(() => {
        throw Object.assign(new RangeError('odd'), { retry() {} });
      }),
    );
    expect(errors[0]).toMatchObject({ name: 'RangeError', message: 'odd' });
  });

  test('an error keeps its class if that is listed', async () => {
    class Refused extends Error {}
    const refuse = closure(
      (x) => {
        throw new Refused(`not ${x}`, { cause: x });
      },
      () => [Refused],
    );
    const { errors } = await faultOf(hundred.map(refuse).count());
    expect(errors[0]).toBeInstanceOf(Refused);
    expect(errors[0]).toMatchObject({ message: 'not 0', cause: 0 });
  });

  test('a throw past the point where the query stops does not count', async () => {
    const risky = hundred.map(failAt60);
    expect(await risky.find((x) => x === 59)).toBe(59);
    expect(await risky.takeWhile((x) => x < 59).count()).toBe(59);
    expect(
      await risky
        .filter((x) => x > 0)
        .take(59)
        .count(),
    ).toBe(59);
    expect(
      await risky
        .filter((x) => x > 0)
        .filter((_, i) => i === 58)
        .first(),
    ).toBe(59);
    expect(await risky.distinct().at(59)).toBe(59);
    expect(
      await hundred
        .dropWhile(
          closure(
            (x) => failAt60(x) < 59,
            () => [failAt60],
          ),
        )
        .count(),
    ).toBe(41);
    const running = hundred.scan(
      closure(
        (a, b) => Math.max(a, failAt60(b)),
        () => [failAt60],
      ),
    );
    expect(await running.find((x) => x === 59)).toBe(59);
    expect(await faultOf(running.count())).toBeInstanceOf(AggregateError);
    expect(await faultOf(risky.find((x) => x === 61))).toBeInstanceOf(AggregateError);
  });

  test('for await sees everything before a throw', async () => {
    const seen = [];
    const loop = async () => {
      for await (const x of hundred.map(failAt60)) seen.push(x);
    };
    expect(await faultOf(loop())).toBeInstanceOf(AggregateError);
    expect(seen).toEqual(upTo(60));
  });

  test('what the source throws arrives bare, and only if it is reached', async () => {
    const broken = new Error('disk');
    function* lines() {
      yield* upTo(20);
      throw broken;
    }
    expect(
      await faultOf(
        parallel(lines(), options)
          .map((x) => x)
          .toArray(),
      ),
    ).toBe(broken);
    expect(await parallel(lines(), options).find((x) => x === 19)).toBe(19);
  });

  test('a missing element is a bare RangeError', async () => {
    const none = hundred.filter(() => false);
    const ends = [
      none.first(),
      none.last(),
      none.single(),
      none.min(),
      none.max(),
      none.average(),
      none.minBy((x) => x),
    ];
    ends.push(
      none.reduce((a) => a),
      hundred.single(),
      hundred.at(100),
      hundred.at(-1),
      hundred.at(0.5),
    );
    for (const fault of await Promise.all(ends.map(faultOf))) expect(fault).toBeInstanceOf(RangeError);
  });

  test('a promise from anything but map and forEach is a TypeError', async () => {
    for (const fn of [async () => 1, () => Promise.reject(new Error('unheard'))]) {
      const ends = [
        hundred.filter(fn).count(),
        hundred.some(fn),
        hundred.flatMap(fn).count(),
        hundred.sortBy(fn).count(),
        hundred.groupBy(fn).count(),
        hundred.zip(hundred, fn).count(),
        hundred.scan(fn).count(),
        hundred.reduce(fn),
        hundred.aggregate({ seed: () => 0, accumulate: fn, combine: (a) => a }),
        hundred.aggregate({ seed: () => 0, accumulate: (a) => a, combine: (a) => a, result: fn }),
      ];
      for (const fault of await Promise.all(ends.map(faultOf))) {
        expect(fault).toBeInstanceOf(TypeError);
        expect(fault.message).toMatch(/returns a promise/);
      }
    }
  });

  test.each([
    [(q) => q.groupBy((x) => [x]).count(), /keys of groupBy\(\) must be primitives, but one is an array/],
    [
      (q) =>
        q
          .map((x) => ({ x }))
          .distinct()
          .count(),
      /keys of distinct\(\) must be primitives/,
    ],
    [(q) => q.toMap((x) => ({ x })), /keys of toMap\(\) must be primitives/],
    [
      (q) => q.sortBy((x) => (x === 50 ? undefined : x)).count(),
      /compares numbers, strings, bigints or dates, but met undefined/,
    ],
    [(q) => q.sortBy((x) => (x === 50 ? 'x' : x)).count(), /both strings and numbers/],
    [(q) => q.map((x) => (x === 99 ? '1' : x)).max(), /both strings and numbers/],
    [(q) => q.map(String).sum(), /sum\(\) adds numbers, but met a string/],
    [(q) => q.flatMap((x) => x).count(), /must return an array or an iterable, not a number/],
  ])('a value that a step cannot take is a TypeError that names the step: %s', async (run, message) => {
    const fault = await faultOf(run(hundred));
    expect(fault.constructor).toBe(TypeError);
    expect(fault.message).toMatch(message);
  });
});

test('throws in two chunks at once are both reported, in order', async () => {
  const runtime = createRuntime({ workers: 2 });
  const arrived = new Int32Array(new SharedArrayBuffer(4));
  const meetAndThrow = closure(
    (x) => {
      Atomics.add(arrived, 0, 1);
      while (Atomics.load(arrived, 0) < 2);
      throw new Error('AB'[x]);
    },
    () => [arrived],
  );
  const fault = await faultOf(
    parallel.range(0, 2, { runtime, force: true, partitioner: 'range' }).map(meetAndThrow).toArray(),
  );
  expect(fault.errors.map(({ message }) => message)).toEqual(['A', 'B']);
  await runtime.close();
});

describe('before anything runs', () => {
  test('an unlisted variable in any step is a CaptureError', async () => {
    const limit = upTo(3).length;
    const { state, numbers } = counter();
    const fault = await faultOf(
      parallel(numbers())
        .sortBy((x) => x)
        .filter((x) => x < limit)
        .toArray(),
    );
    expect(fault).toBeInstanceOf(CaptureError);
    expect(fault.message).toContain('limit');
    expect(state.pulled).toBe(0);
    expect(await faultOf(parallel([]).reduce(() => limit))).toBeInstanceOf(CaptureError);
  });

  test('an assignment to an element is a CaptureError', async () => {
    const rows = parallel([{ n: 1, inner: { n: 1 } }]);
    const ends = [
      rows.forEach((row) => void (row.n = 2)),
      rows.map(({ inner }) => inner.n++).count(),
      rows.filter((row) => delete row.n).count(),
      rows.groupBy((row) => row.n).forEach(({ values }, i = 0) => (values[i].n = 0)),
      rows.reduce((a, b) => ((a.n += b.n), a)),
      rows.zip(rows, (_, b) => (b.n = 0)).count(),
      rows.aggregate({ seed: () => 0, accumulate: (_, row) => (row.n = 0), combine: (a) => a }),
    ];
    for (const fault of await Promise.all(ends.map(faultOf))) expect(fault).toBeInstanceOf(CaptureError);
    expect(await rows.map((row) => ((row = { ...row }), (row.n = 5))).single()).toBe(5);
  });

  test('a start value points to aggregate', async () => {
    const add = (a, b) => a + b;
    expect(() => parallel([1]).scan(add, 0)).toThrow(/aggregate/);
    await expect(parallel([1]).reduce(add, 0)).rejects.toThrow(TypeError);
    await expect(parallel([1]).reduce(add, undefined)).rejects.toThrow(/aggregate/);
    await expect(parallel([1]).aggregate({ seed: 100, accumulate: add, combine: add })).rejects.toThrow(/\(\) => 0/);
  });

  test('wrong arguments of a step throw at the call', () => {
    const query = parallel([1]);
    expect(() => parallel(5)).toThrow(/takes an array.*not 5/);
    expect(() => parallel(Promise.resolve([]))).toThrow(/await it/);
    expect(() => parallel.range(0, 2 ** 53)).toThrow(RangeError);
    expect(() => parallel.range(0.5, 2)).toThrow(RangeError);
    expect(() => query.map('name')).toThrow(/function of map\(\) must be a function/);
    expect(() => query.take(NaN)).toThrow(RangeError);
    expect(() => query.batch(0)).toThrow(RangeError);
    expect(() => query.concat(null)).toThrow(/concat\(\) takes/);
    expect(() => query.thenBy((x) => x)).toThrow(/must directly follow sortBy/);
  });

  test('wrong arguments of an end, and wrong options, fault the task', async () => {
    const query = parallel([1]);
    await expect(query.sum((x) => x)).rejects.toThrow(/map\(fn\)\.sum\(\)/);
    await expect(query.toTypedArray(Array)).rejects.toThrow(/Float32Array/);
    await expect(query.with({ degree: 0 }).count()).rejects.toThrow(RangeError);
    await expect(query.with({ degre: 2 }).count()).rejects.toThrow(/no option 'degre'/);
    await expect(collect(query.with({ merge: 'some' }))).rejects.toThrow(/merge must be/);
  });

  test("backend 'gpu' needs an adapter, whatever the steps", async () => {
    const runtime = createRuntime({ gpu: false });
    const fault = await faultOf(parallel(['a'], { runtime, backend: 'gpu' }).distinct().count());
    expect(fault.name).toBe('BackendUnavailableError');
    await runtime.close();
  });
});

test('an array that shrinks under a query is an error, not a short result', async () => {
  const rows = upTo(10);
  const task = parallel(rows)
    .map((x) => x)
    .toArray();
  rows.length = 3;
  await expect(task).rejects.toThrow(/got shorter/);
});

test('a parent collects the fault of a query', async () => {
  const parent = Task.local((task) => void parallel([60], { parent: task }).map(failAt60).toArray());
  expect((await faultOf(parent)).message).toContain('sixty');
});

test('a comparator is refused as the key of a sort', () => {
  const numbers = parallel([3, 1, 2]);
  expect(() => numbers.sortBy((a, b) => a - b)).toThrow('not a comparator');
  expect(() => numbers.sortBy((a) => a).thenByDescending((a, b) => a - b)).toThrow('not a comparator');
});

test('a function that counts on an index which it would not get is refused', async () => {
  const numbers = parallel([3, 1, 2]);
  const message = 'Only map() and filter() pass the index';
  for (const step of ['flatMap', 'takeWhile', 'dropWhile', 'distinct', 'groupBy']) {
    expect(() => numbers[step]((x, i) => [x, i])).toThrow(message);
  }
  for (const end of ['find', 'some', 'every', 'forEach', 'minBy', 'toMap']) {
    await expect(numbers[end]((x, i) => x + i)).rejects.toThrow(message);
  }
  await expect(
    numbers.find(
      closure(
        (x, i) => x > i,
        () => [],
      ),
    ),
  ).rejects.toThrow(message);

  const isAbove = (x, bound) => x > (bound ?? 2);
  expect(await numbers.find(isAbove)).toBe(3);
  expect(await numbers.find((x, bound = 2) => x < bound)).toBe(1);
});

test('an argument that would be ignored is refused', async () => {
  const numbers = parallel([3, 1, 2]);
  const self = (x) => x;
  expect(() => numbers.concat([4], [5])).toThrow('concat() takes 1 argument, but was given 2.');
  expect(() => numbers.groupBy(self, self)).toThrow(TypeError);
  expect(() => numbers.union([4], self)).toThrow(TypeError);
  expect(() => numbers.join([3], self, self, self, self)).toThrow('takes 4 arguments');
  await expect(numbers.includes(3, 1)).rejects.toThrow(TypeError);
  expect(await numbers.includes(3, undefined)).toBe(true);
});
