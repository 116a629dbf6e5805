import { availableParallelism } from 'node:os';
import { createRuntime, type Options, parallel, parallelInvoke } from 'tandem-compute';
import { formatCount, uniform } from '../harness/data.js';
import { finding, MIB } from '../harness/findings.js';
import type { Case, Measurement, Result, Side, Stage, Trial } from '../harness/types.js';
import { blackScholes } from '../kernels/black-scholes.js';
import { kernelSide, loopSide, ON_THE_CPU } from './sides.js';

/** Ten times the input may cost this much more, which leaves room for caches and for a sort's logarithm. */
const IN_STEP = { atMost: 15 };
/** A third of what the streamed items would take as doubles. */
const BOUNDED_MIB = { atMost: 256 };
/** Resident memory moves by about this much by itself, so a smaller rise counts as this. */
const MEMORY_NOISE = 4 * MIB;

/** A query over an input of some size, and the same by array methods. */
type Query = (count: number) => { run(options: Options): PromiseLike<Result>; expected(): Result };

const fused: Query = (count) => {
  const values = uniform(count, 1);
  return {
    run: (options) =>
      parallel(values, options)
        .filter((value) => value > 0.5)
        .map((value) => value * value)
        .sum(),
    expected: () => values.reduce((sum, value) => (value > 0.5 ? sum + value * value : sum), 0),
  };
};

const salesOf = (count: number) =>
  Array.from(uniform(count, 1), (value, id) => ({ id, shop: id % 1000, amount: value }));

const grouped: Query = (count) => {
  const sales = salesOf(count);
  return {
    run: (options) =>
      parallel(sales, options)
        .groupBy((sale) => sale.shop)
        .map((group) => group.values.length)
        .toArray(),
    expected: () => sales.reduce<number[]>((sizes, { shop }) => ((sizes[shop] = (sizes[shop] ?? 0) + 1), sizes), []),
  };
};

const sorted: Query = (count) => {
  const sales = salesOf(count);
  return {
    run: (options) =>
      parallel(sales, options)
        .sortBy((sale) => sale.amount)
        .map((sale) => sale.id)
        .toArray(),
    expected: () => sales.toSorted((a, b) => a.amount - b.amount).map((sale) => sale.id),
  };
};

const repeatingKeys = (count: number) => new Int32Array(uniform(count, 1, 0, count / 4));

const distinct: Query = (count) => {
  const keys = repeatingKeys(count);
  return { run: (options) => parallel(keys, options).distinct().count(), expected: () => new Set(keys).size };
};

function* integersBelow(count: number): Generator<number> {
  for (let item = 0; item < count; item++) yield item;
}

const streamed: Query = (count) => ({
  run: (options) =>
    parallel(integersBelow(count), options)
      .filter((item) => item % 3 === 0)
      .count(),
  expected: () => Math.ceil(count / 3),
});

async function atTwoSizes(stage: Stage, query: Query, smaller: number): Promise<Side[]> {
  const runtime = stage.own(createRuntime());
  // The threads' own memory is the same at any size, and would fall on whichever size first needs them.
  await parallelInvoke(
    Array(availableParallelism()).fill(() => 0),
    { runtime },
  );
  return [1, 10].map((factor) => {
    const count = factor * (stage.quick ? 1000 : smaller);
    const { run, expected } = query(count);
    return { name: formatCount(count), runtime, run: () => run({ runtime }), expected, weigh: true };
  });
}

function timeGrowth({ title, sides: [small, large] }: Measurement) {
  return finding(title, `time at ${large.name} over ${small.name}`, large.ms / small.ms, '×', IN_STEP);
}

function queryTrial(name: string, title: string, query: Query, smaller: number): Trial {
  return {
    name: `scaling/${name}`,
    setUp: async (stage) => ({ title, sides: await atTwoSizes(stage, query, smaller), tolerance: { relative: 1e-9 } }),
    findings(found) {
      const [small, large] = found.sides;
      const growth = Math.max(MEMORY_NOISE, large.peakBytes!) / Math.max(MEMORY_NOISE, small.peakBytes!);
      return [timeGrowth(found), finding(title, `memory at ${large.name} over ${small.name}`, growth, '×', IN_STEP)];
    },
  };
}

const stream: Trial = {
  name: 'scaling/stream',
  setUp: async (stage) => ({
    title: 'filter and count a generator',
    sides: await atTwoSizes(stage, streamed, 1e7),
    once: true,
  }),
  findings: (found) => [
    timeGrowth(found),
    ...found.sides.map(({ name, peakBytes }) =>
      finding(found.title, `memory at ${name}`, peakBytes! / MIB, 'MiB', BOUNDED_MIB),
    ),
  ],
};

/** What caches alone do to a hash table of this size, to set beside `distinct`. */
const plainSet: Trial = {
  name: 'scaling/set',
  setUp(stage) {
    const sides = [1, 10].map((factor) => {
      const count = factor * (stage.quick ? 1000 : 1e5);
      const keys = repeatingKeys(count);
      const expected = () => keys.toSorted().filter((key, at, all) => key !== all[at - 1]).length;
      return { name: formatCount(count), run: () => new Set(keys).size, expected };
    });
    return { title: 'distinct integers by a plain Set', sides };
  },
  findings: ({ title, sides: [small, large] }) => [
    finding(title, `time at ${large.name} over ${small.name}`, large.ms / small.ms, '×'),
  ],
};

const kernelGrowth: Trial = {
  name: 'scaling/kernel',
  setUp(stage) {
    const runtime = stage.own(createRuntime(ON_THE_CPU));
    const counts = stage.quick ? [100, 1000] : [1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
    const problems = counts.map(blackScholes);
    const sides = problems.map((problem, at) => ({
      ...kernelSide(problem, runtime),
      name: formatCount(counts[at]),
      expected: () => loopSide(problem).run() as Result,
      facts: () => ({ count: counts[at] }),
    }));
    return { title: 'Black–Scholes kernel', sides, tolerance: problems[0].tolerance };
  },
  findings: ({ title, sides }) =>
    sides.map(({ name, ms, facts }) => finding(title, `time for each of ${name}`, (1e6 * ms) / facts!.count, 'ns')),
};

export const scaling: Case = {
  name: 'scaling',
  trials: [
    queryTrial('fused', 'filter, map, sum of floats', fused, 1e6),
    queryTrial('group', 'groupBy of objects', grouped, 1e5),
    queryTrial('sort', 'sortBy of objects', sorted, 1e5),
    queryTrial('distinct', 'distinct integers', distinct, 1e5),
    plainSet,
    stream,
    kernelGrowth,
  ],
};
