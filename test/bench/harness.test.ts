import { readFileSync } from 'node:fs';
import { createRuntime, kernel, parallelFor } from 'tandem-compute';
import { describe, expect, onTestFinished, test } from 'vitest';
import { difference, numbersOf } from '../../bench/harness/agree.js';
import { finding, geometricMean, speedUp } from '../../bench/harness/findings.js';
import { measure, quantile, QUICK } from '../../bench/harness/measure.js';
import { SelfTimed } from '../../bench/harness/types.js';
import { drawChart } from '../../bench/report/chart.js';
import { formatReport } from '../../bench/report/tables.js';
import { fillPage } from '../../bench/report/write-docs.js';

function newRuntime() {
  const runtime = createRuntime({ gpu: false });
  onTestFinished(() => runtime.close());
  return runtime;
}

describe('comparing results', () => {
  const differs = (a, b, tolerance) => difference(numbersOf(a), numbersOf(b), tolerance);

  test('rows count as one list', () => expect(differs([Int32Array.of(1, 2), [3, 4]], [1, 2, 3, 4])).toBeUndefined());

  test('a difference is named by place', () => {
    expect(differs([1, 2, 4], [1, 2, 3])).toBe('1 of 3 values differ, and at 2 it has 4, not 3');
    expect(differs([1, 2, 3], [1, 2])).toBe('it has 3 values, not 2');
  });

  test('nothing and NaN never pass', () => {
    expect(differs([], [])).toBe('it is empty');
    expect(differs(NaN, NaN, { absolute: 1 })).toMatch(/differ/);
  });

  test('a tolerance allows just so much', () => {
    expect(differs(101, 100, { relative: 0.01 })).toBeUndefined();
    expect(differs(102, 100, { relative: 0.01 })).toMatch(/differ/);
    expect(differs([9, 1, 1, 1], [1, 1, 1, 1], { outliers: 0.25 })).toBeUndefined();
    expect(differs([9, 9, 1, 1], [1, 1, 1, 1], { outliers: 0.25 })).toMatch(/differ/);
  });
});

describe('measuring', () => {
  test('sides take turns, and each round starts with another', async () => {
    let order = '';
    const sides = ['a', 'b'].map((name) => ({ name, run: () => ((order += name), 1) }));
    await measure({ sides }, QUICK);
    expect(order).toBe('ab' + 'ab' + 'ba');
  });

  test('the first call is kept apart from the median and the spread', async () => {
    const times = [900, 10, 50, 30, 20, 40];
    const sides = [{ name: 'a', run: () => new SelfTimed(times.shift(), 1) }];
    const [timing] = await measure({ sides }, { ...QUICK, fewestRounds: 5 });
    expect(timing).toMatchObject({ firstMs: 900, ms: 30, spread: 10 / 30, samples: [10, 50, 30, 20, 40] });
    expect(quantile([4, 1, 2, 3], 0.5)).toBe(2.5);
  });

  test('a side with another result fails the trial', async () => {
    const sides = [
      { name: 'a', run: () => 1 },
      { name: 'b', run: async () => 2 },
    ];
    await expect(measure({ sides }, QUICK)).rejects.toThrow('"b" disagrees with "a"');
  });

  test('so does one that writes its output only the first time', async () => {
    const out = [7];
    const sides = [{ name: 'a', runtime: newRuntime(), run: () => out, reset: () => out.fill(0) }];
    await expect(measure({ sides }, QUICK)).rejects.toThrow('it has 0, not 7');
  });

  const double = (i, { input, out }) => {
    out[i] = 2 * input[i];
  };
  test.each([
    ['a kernel on the calling thread', kernel(double), { degree: 1 }, 2],
    ['a kernel on the workers', kernel(double), { force: true }, 2],
    ['a plain function on the workers', double, { force: true }, 4],
  ])('counts the bytes that %s copies', async (_, body, options, arrays) => {
    const [runtime, args] = [newRuntime(), { input: new Float32Array(1000).fill(1), out: new Float32Array(1000) }];
    const run = () => parallelFor(0, 1000, body, { args, runtime, ...options }).then(() => args.out);
    const [timing] = await measure({ sides: [{ name: 'a', runtime, run }] }, QUICK);
    expect(timing.copiedBytes).toBe(arrays * 4000);
  });
});

describe('reporting', () => {
  const side = (name, ms, variant) => ({ name, variant, ms, spread: 0.02, samples: [ms, ms], firstMs: 99, cpuMs: ms });
  const sides = [side('Tandem', 2), side('plain JavaScript', 20), side('gpu.js', 9, 'slow'), side('gpu.js', 4, 'fast')];
  const measurement = { trial: 'kernels/one', title: 'a < b $&', sides };
  const found = [
    speedUp(measurement, 'plain JavaScript', 6),
    speedUp(measurement, 'gpu.js', 3),
    speedUp(measurement, 'PLINQ', 1),
  ];
  const report = {
    machine: {
      processor: 'Chip',
      cores: 2,
      node: 'v20',
      system: 'linux',
      devices: [{ kind: 'gpu', name: 'soft', software: true }],
    },
    findings: found.map((one) => ({ name: 'kernels/one', ...one })),
    measurements: [measurement],
    skipped: [],
    failed: [],
  };

  test("a peer's fastest mode counts, and an absent peer is neither met nor missed", () => {
    expect(found.map(({ value, met }) => [value, met])).toEqual([
      [10, true],
      [2, false],
      [undefined, undefined],
    ]);
    expect(finding('', '', 1.3, '×', { atMost: 1.25 }).met).toBe(false);
    expect(geometricMean([2, 8])).toBeCloseTo(4);
    expect(geometricMean([2, undefined])).toBeUndefined();
  });

  test('the table shows each target and how it went', () => {
    const text = formatReport(report).replace(/ +/g, ' ');
    expect(text).toContain('GPU: soft, which is software');
    expect(text).toContain('| speed over plain JavaScript | 10× | ≥ 6× | met |');
    expect(text).toContain('| speed over gpu.js | 2× | ≥ 3× | MISSED |');
    expect(text).toContain('| speed over PLINQ | not run | ≥ 1× | |');
    expect(text).toContain('1 of 2 targets met');
  });

  test('the chart has bars to scale, and keeps text as text', () => {
    const chart = drawChart([measurement]);
    const [tandem, peer] = [...chart.matchAll(/<rect x="\d+" y="\d+" width="(\d+)"/g)].map((match) => +match[1]);
    expect(tandem / peer).toBeCloseTo(2);
    expect(chart).toContain('a &#60; b $&#38;');
  });

  test('the page gets new figures and keeps its prose', () => {
    const page = readFileSync(new URL('../../docs/performance.md', import.meta.url), 'utf8');
    const prose = (text) => text.replace(/<!-- bench:[^]*?<!-- \/bench -->/g, '');
    const filled = fillPage(page, report);
    expect(filled).toContain('| a < b $& |');
    expect(prose(filled)).toBe(prose(page));
    expect(fillPage(filled, report)).toBe(filled);
    expect(() => fillPage('# Empty', report)).toThrow('no part marked');
  });
});
