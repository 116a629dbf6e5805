// plinq.jsonl holds 400 pipelines with what PLINQ returned for each on .NET 10, ordered and with parallelism forced.
import { readFileSync } from 'node:fs';
import { parallel } from 'tandem-compute';

export const cases = readFileSync(new URL('./plinq.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

const lambdas = {
  // predicates
  even: (x) => x % 2 === 0,
  odd: (x) => x % 2 !== 0,
  positive: (x) => x > 0,
  negative: (x) => x < 0,
  mod3: (x) => x % 3 === 0,
  small: (x) => Math.abs(x) < 50,
  below500: (x) => x < 500,
  rare: (x) => x % 97 === 41,
  common: (x) => x % 97 !== 41,
  always: () => true,
  never: () => false,
  // maps and keys
  identity: (x) => x,
  plus7: (x) => x + 7,
  negate: (x) => -x | 0,
  times3: (x) => x * 3,
  mod10: (x) => (x % 10) | 0,
  mod97: (x) => (x % 97) | 0,
  half: (x) => (x / 2) | 0,
  abs: (x) => Math.abs(x),
  parity: (x) => x & 1,
  sign: (x) => Math.sign(x),
  squareMod: (x) => (x * x) % 997,
  scramble: (x) => ((x * 7919) % 100003) | 0,
  // indexed maps
  plusIndex: (x, i) => x + i,
  minusIndex: (x, i) => x - i,
  index: (_x, i) => i,
  timesIndexMod: (x, i) => ((x * i) % 1009) | 0,
  // indexed predicates
  evenIndex: (_x, i) => i % 2 === 0,
  notThirdIndex: (_x, i) => i % 3 !== 2,
  aboveIndex: (x, i) => x > i,
  sumMod3: (x, i) => (x + i) % 3 === 0,
  // one to many
  twice: (x) => [x, x],
  withNegation: (x) => [x, -x | 0],
  countUp: (x) => [x, x + 1, x + 2].slice(0, Math.abs(x) % 4),
  halfIfEven: (x) => (x % 2 === 0 ? [x / 2] : []),
  // pairs
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  larger: (a, b) => Math.max(a, b),
};

function hash(xs) {
  const M = 1000000007;
  let h = 0;
  for (const x of xs) h = (((h * 31 + x) % M) + M) % M;
  return h;
}

const STEPS = {
  mapIndexed: (query, fn) => query.map(fn),
  filterIndexed: (query, fn) => query.filter(fn),
  zip: (query, fn, other) => query.zip(other, fn),
  groupBy: (query, key) =>
    query
      .groupBy(key)
      .map(({ key, values }) => key * 1000 + (values.length % 1000))
      .sortBy(lambdas.identity),
  join: (query, key, other) => query.join(other, key, key, lambdas.add).sortBy(lambdas.identity),
};

const ENDS = {
  toArray: async (query) => {
    const all = await query.toArray();
    return all.length > 65 ? { length: all.length, hash: hash(all) } : all;
  },
  find: async (query, fn) => (await query.find(fn)) ?? null,
  aggregate: (query) => query.aggregate({ seed: () => 0, accumulate: (a, x) => a + (x % 7), combine: lambdas.add }),
};

function apply(table, query, { op, fn, arg }, sourceOf) {
  const argument = Array.isArray(arg) ? sourceOf(arg) : arg;
  if (table[op]) return table[op](query, lambdas[fn], argument);
  return query[op](...[lambdas[fn], argument].filter((given) => given !== undefined));
}

function errorKind(error, end) {
  if (!(error instanceof RangeError)) throw error;
  if (end.op === 'at') return 'range';
  if (error.message.includes('several')) return 'many';
  if (error.message.includes('has none')) return 'empty';
  throw error;
}

/**
 * Runs a case, and gives its outcome in the form of `expect`. `sourceOf` turns each list of values into a source.
 * Without it, lists are arrays and ranges are `parallel.range`.
 */
export async function outcomeOf({ source, ops, end }, options, sourceOf?) {
  const [start, count] = source.range ?? [];
  const convert = sourceOf ?? ((values) => values);
  const first =
    source.range && !sourceOf
      ? parallel.range(start, start + count, options)
      : parallel(convert(source.values ?? Array.from({ length: count }, (_, i) => start + i)), options);
  const query = ops.reduce((before, op) => apply(STEPS, before, op, convert), first);
  try {
    return await apply(ENDS, query, end, convert);
  } catch (error) {
    return { error: errorKind(error, end) };
  }
}
