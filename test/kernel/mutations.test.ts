import { tokenizer } from 'acorn';
import { CaptureError, KernelCompileError, random } from 'tandem-compute';
import { expect, test } from 'vitest';
import { sourceKernel } from '../../src/shared/kernel/captures/source-kernel.js';
import { bind, floats, ints, uints } from './harness.js';

const MUTANTS = Number(process.env.TANDEM_MUTANTS ?? 6000);

const BODIES = [
  'let s = 0; for (let j = 0; j < n; j++) { if (x[j] > s) continue; s += x[j] * j % u[i]; } out[i] = s ** 2;',
  'let p = { x: 1, y: [i, 2] }, q = null; while (p.x < n) { const r = { ...p, x: p.x + 1 }; q = i & 1 ? p : r; p = r; } out[i] = q?.y[0] ?? 0;',
  'const a = new Int32Array(4), f = (v, w = 2) => v / w | 0; for (const v of list) a[i] += f(v.x); out[i] = Math.max(...a);',
  'top: for (var j = n; j >= 0; j -= 2) switch (j % 3) { case 0: continue top; case 1: sum[j]++; default: if (j > i) break top; } sum[0] += j;',
  'function g({ x, y }) { if (x < 0) throw new RangeError("no"); return [x, y]; } let [b, c] = g(list[0]); do b = b * 3 >>> 1, c--; while (b && c > 0); out[b] = -c;',
  'let t; const h = i > n ? x : out; for (let j = 1; j <= u.length && !t; ++j) t = typeof t === "undefined" && Math.floor(h[j] / n); t ? loop.break() : out[i] = random(i, t);',
];
const SPARE = (
  '= += ++ ** ?? && || ! ~ - , ; ? : . ?. ... => ( ) [ ] { } 0 -0 0.5 1e40 4294967295 2147483647 NaN Infinity 1n "x" `x` /x/ ' +
  'null undefined true this arguments new void typeof delete in instanceof var let const return break continue else ' +
  'async yield class length fill constructor __proto__ Math Number Array Float64Array i n x u out sum list loop'
).split(' ');
const tokensOf = (source) =>
  [...tokenizer(source, { ecmaVersion: 'latest' })].map(({ start, end }) => source.slice(start, end));

function mutate(seed) {
  let counter = 0;
  const below = (count) => Math.floor(random(seed, counter++) * count);
  const pick = (list) => list[below(list.length)];
  const tokens = tokensOf(pick(BODIES));
  const donor = tokensOf(pick(BODIES));
  for (let edits = 1 + below(2); edits > 0; edits--) {
    const [at, from] = [below(tokens.length), below(donor.length)];
    // Swapping a word for a word, or a sign for a sign, mostly leaves source that parses.
    const alike = (list) => pick(list.filter((token) => /^\w/.test(token) === /^\w/.test(tokens[at])));
    const replacements = [
      [alike(tokens)],
      [alike(tokens)],
      [alike(SPARE)],
      [alike(SPARE)],
      [],
      donor.slice(from, from + below(8)),
    ];
    tokens.splice(at, 1, ...pick(replacements));
  }
  return `(i, { out, x, u, n, sum, list }, loop) => { ${tokens.join(' ')} }`;
}

function outcomeOf(source) {
  const args = { out: floats(0), x: ints(1), u: uints(1), n: 3, sum: ints(0), list: [{ x: 1, y: 0.5 }] };
  try {
    bind(sourceKernel(source, { random }), args, { sum: [args.sum] });
    return 'compiled';
  } catch (error) {
    if (error instanceof KernelCompileError) return 'refused';
    return error instanceof CaptureError ? 'unreadable' : `${source}\n${error?.stack ?? String(error)}`;
  }
}

test('mutated source gives a valid program or a named error, never a crash', () => {
  for (const body of BODIES)
    expect(outcomeOf(`(i, { out, x, u, n, sum, list }, loop) => { ${body} }`)).toBe('compiled');
  const counts = new Map();
  for (let seed = 0; seed < MUTANTS; seed++) {
    const outcome = outcomeOf(mutate(seed));
    counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
  }
  expect([...counts.keys()].sort()).toEqual(['compiled', 'refused', 'unreadable']);
  expect(Math.min(counts.get('compiled'), counts.get('refused'))).toBeGreaterThan(MUTANTS / 40);
});
