import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { LIBRARY } from '../../src/shared/kernel/ir/operators.js';
import { random } from '../../src/shared/kernel/math/random.js';
import { mathRoutine } from '../../src/shared/kernel/math/routines.js';
import { callRoutine } from '../support/interpret.js';
import { applyInWasm, operandsFor, samples, ulps, worstError } from './accuracy.js';

const SAMPLES = Number(process.env.TANDEM_MATH_SAMPLES ?? 60_000);

const manual = readFileSync(new URL('../../docs/numbers.md', import.meta.url), 'utf8');
const DOCUMENTED = [...manual.matchAll(/^\| `(\w+)` +\| ([\d.]+) /gm)].map(([, name, bound]) => [name, Number(bound)]);
const EXACT = { round: Math.round, sign: Math.sign, rem: (a, b) => a % b, to_int32: (a) => a | 0, random };

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, at) => from + at);
const columnsFor = (name, count) =>
  operandsFor(`math.${name}`, count).map((column) => (name === 'random' ? new Int32Array(column.buffer) : column));

test('every library operator is either exact or has a documented bound', () => {
  const covered = [...DOCUMENTED.map(([name]) => name), ...Object.keys(EXACT)].map((name) => `math.${name}`);
  expect(covered.sort()).toEqual(Object.keys(LIBRARY).sort());
});

test.each(DOCUMENTED)('%s is within %f ulps, and has the special cases of JavaScript', (name, bound) => {
  const worst = worstError(`math.${name}`, Math[name], columnsFor(name, SAMPLES));
  expect(worst.error, JSON.stringify(worst)).toBeLessThanOrEqual(bound);
});

test.each(Object.keys(EXACT))('%s is exact', (name) => {
  expect(worstError(`math.${name}`, EXACT[name], columnsFor(name, SAMPLES))).toEqual({ error: 0 });
});

test.each(Object.keys(LIBRARY))('%s gives the same bits with and without its fences', (operator) => {
  const columns = columnsFor(operator.slice('math.'.length), 300);
  const strict = applyInWasm(operator, columns);
  const operandsAt = (at) => columns.map((column) => column[at]);
  const differing = range(0, strict.length - 1).filter(
    (at) => at % 3 === 1 && !Object.is(strict[at], callRoutine(mathRoutine(operator, 'loose'), operandsAt(at))),
  );
  expect(differing.map(operandsAt)).toEqual([]);
});

describe('results that people expect to be exact', () => {
  test('integer powers of integers', () => {
    const pairs = range(-4096, 4096).flatMap((x) =>
      range(0, 24)
        .map((y) => [x, y])
        .filter(([, y]) => Math.abs(x) ** y < 2 ** 24),
    );
    const [bases, powers] = [0, 1].map((at) => pairs.map((pair) => pair[at]));
    const exact = pairs.map(([x, y]) => Number(BigInt(x) ** BigInt(y)));
    expect(Array.from(applyInWasm('math.pow', [bases, powers]))).toEqual(exact);
  });

  test.each([
    ['log2', range(-149, 127), (n) => 2 ** n],
    ['log10', range(0, 10), (n) => 10 ** n],
    ['cbrt', range(-255, 255), (n) => n * n * n],
  ])('%s', (name, results, inverse) => {
    expect(Array.from(applyInWasm(`math.${name}`, [results.map(inverse)]))).toEqual(results);
  });

  test('sine, cosine and tanh stay within ±1', () => {
    const angles = samples(SAMPLES, 9).filter(Number.isFinite);
    for (const name of ['sin', 'cos', 'tanh']) {
      expect(applyInWasm(`math.${name}`, [angles]).filter((y) => !(Math.abs(y) <= 1))).toHaveLength(0);
    }
  });
});

/** The routine as a careless driver would run it: quotients and roots about two ulps off. */
function withSloppyDivision(routine, direction) {
  const values = routine.values.slice();
  const rewrite = (it) => {
    if (it.kind === 'if') return { ...it, then: it.then.flatMap(rewrite) };
    if (it.kind === 'loop') return { ...it, body: it.body.flatMap(rewrite) };
    if (it.operator !== 'f32.div' && it.operator !== 'f32.sqrt') return it;
    const [exact, factor] = [values.push('f32') - 1, values.push('f32') - 1];
    return [
      { ...it, result: exact },
      { kind: 'const', result: factor, value: 1 + direction * 2 ** -22 },
      { kind: 'compute', result: it.result, operator: 'f32.mul', operands: [exact, factor] },
    ];
  };
  return { ...routine, values, body: routine.body.flatMap(rewrite) };
}

test.each([...DOCUMENTED.map(([name, bound]) => [name, bound + 8]), ...Object.keys(EXACT).map((name) => [name, 0])])(
  'with sloppy division, %s is within %f ulps',
  (name, bound) => {
    const columns = columnsFor(name, 600);
    const routines = [1, -1].map((direction) => withSloppyDivision(mathRoutine(`math.${name}`), direction));
    const failures = range(0, columns[0].length - 1)
      .filter((at) => at % 3 === 0)
      .map((at) => columns.map((column) => column[at]))
      .filter(
        (operands, at) =>
          ulps(callRoutine(routines[at % 2], operands), (EXACT[name] ?? Math[name])(...operands)) > bound,
      );
    expect(failures).toEqual([]);
  },
);
