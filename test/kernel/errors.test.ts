import { CaptureError, kernel, KernelCompileError, wgsl } from 'tandem-compute';
import { expect, test } from 'vitest';
import { sourceKernel } from '../../src/shared/kernel/captures/source-kernel.js';
import { bind, errorFrom, floats, ints } from './harness.js';

const args = () => ({ out: floats(0), sum: ints(0), list: [1], rows: [floats(1)], point: { x: 1 }, big: 1n });

function errorOf(text) {
  const given = args();
  const fn = sourceKernel(`(i, { out, sum, list, rows, point, big }, loop) => { ${text} }`, {});
  return errorFrom(() => bind(fn, given, { sum: [given.sum] }));
}

test('an error shows the place, the calls that led there, and what to write', () => {
  const noise = sourceKernel('(x) => {\n  return x * Math.random();\n}', {});
  const shade = sourceKernel('(x) => 1 - noise(x)', { noise });
  const error = errorFrom(() => bind(sourceKernel('(i, out) => {\n  out[i] = shade(i);\n}', { shade }), floats(0)));
  expect(error).toBeInstanceOf(KernelCompileError);
  expect(error.location).toMatchObject({ line: 2, column: 13 });
  expect(error.message).toBe(
    [
      "Math.random() would give each backend other numbers. Import `random` from 'tandem-compute', list it, and call random(seed, counter).",
      '',
      '  1 | (x) => {',
      '> 2 |   return x * Math.random();',
      '    |              ^^^^^^^^^^^^^',
      '  in noise, called as `noise(x)` on line 1 of shade',
      '  in shade, called as `shade(i)` on line 2 of the kernel',
    ].join('\n'),
  );
});

test.each([
  ['try { out[i] = 1 } catch {}', /`try` is not part/],
  ['for (const key in point) out[i] = 1', /`for…in`/],
  ['console.log(i)', /call it directly/],
  ['out[i] = "a" + i', /is a string, where a number is needed/],
  ['out[i] = `${i}`', /Building a string/],
  ['out[i] = /a/', /kind of literal/],
  ['out[i] = big', /'args.big' is a bigint/],
  ['out[i] = point.y', /`point.y` is undefined here/],
  ['let x; out[i] = x + 1', /`x` is undefined here/],
  ['out[i] = x; let x = 1', /has not been given a value/],
  ['const x = 1; x = 2', /is a constant/],
  ['out[i] = list.map((x) => x)[0]', /Write a `for` loop/],
  ['const a = []; a.push(1)', /no 'push'/],
  ['const p = {}; p.x = 1', /cannot add the property 'x'/],
  ['out[i] = rows[i][0]', /row \* width \+ column/],
  ['out[i] = new Float32Array(i)[0]', /same in every iteration/],
  ['out[i] = new Float32Array(1e6)[0]', /at most 4096 cells/],
  ['out[i] = new Array(1e9)[0]', /at most 256 elements/],
  ['out[i] = new Map().size', /`new` makes only arrays/],
  ['const f = (n) => (n < 2 ? 1 : n * f(n - 1)); out[i] = f(3)', /'f' calls itself/],
  ['const f = async () => 1; out[i] = f()', /cannot be `async`/],
  ['throw new Error("at " + i)', /fixed text/],
  ['throw i', /fixed text/],
  ['out[i] = loop.local.x', /no loop.local/],
  ['out[i] = sum[0]', /can only update it, as in args.sum\[k\] \+= x/],
  ['out[i] = sum[0]++', /can only update it/],
  ['sum[0] = i', /can only update it/],
  ['sum[0] *= 2', /can only update it/],
  ['sum[0] = sum[1] + 1', /can only update it/],
  ['sum[0] = Math.max(sum[0], i)', /can only update it/],
  ['sum[0] += (sum[0]++, 1)', /can only update it/],
  ['const old = sum[0]; sum[0] = old + 1', /can only update it/],
])('%s', (text, message) => {
  const error = errorOf(text);
  expect(error).toBeInstanceOf(KernelCompileError);
  expect(error.message).toMatch(message);
  expect(error.message).toMatch(/\^/);
});

test.each(['point.x = 1', 'list[i] = 1', 'const set = (p) => p.x++; set(point)'])('%s is a CaptureError', (text) => {
  expect(errorOf(text)).toBeInstanceOf(CaptureError);
});

test('helpers that call each other are refused', () => {
  const even = kernel(
    (n) => n === 0 || odd(n - 1),
    () => [odd],
  );
  const odd = kernel(
    (n) => n !== 0 && even(n - 1),
    () => [even],
  );
  expect(() =>
    bind(
      kernel(
        (i, out) => void (out[i] = even(i)),
        () => [even],
      ),
      ints(0),
    ),
  ).toThrow(/cannot be recursive/);
});

test.each([
  ['no function here', /must declare a function/],
  ['fn f(v: vec2<f32>) -> f32 { return v.x; }', /only f32, i32, u32 and bool/],
  ['fn f(a: f32, b: f32) -> f32 { return a; }', /takes 2 values, and is given 1/],
])('wgsl(%j) is refused', (source, message) => {
  const f = wgsl(source, (x) => x);
  expect(() =>
    bind(
      kernel(
        (i, out) => void (out[i] = f(i)),
        () => [f],
      ),
      ints(0),
    ),
  ).toThrow(message);
});

test('a kernel past a limit is refused with the limit', () => {
  const doubling = Array.from({ length: 40 }, (_, n) => `const f${n + 1} = (x) => f${n}(x) + f${n}(x + 0.5);`).join('');
  expect(errorOf(`const f0 = (x) => x; ${doubling} out[i] = f40(i)`).message).toMatch(/100000 instructions/);
  expect(errorOf(`${'if (out[i] > 0) '.repeat(300)} out[i] = 1`).message).toMatch(/nest more than 64 deep/);
  expect(errorOf(`out[i] = ${'('.repeat(50000)}1${')'.repeat(50000)}`).message).toMatch(/too deeply|stack/);
});

test('deeply nested loops settle without taking exponential time', () => {
  const heads = Array.from({ length: 25 }, (_, n) => `let s${n} = 0; for (let j = 0; j < i; j++) {`).join('');
  const tails = Array.from({ length: 25 }, (_, n) => `s${24 - n} += s${25 - n} + 0.5; out[i] = s${24 - n} }`).join('');
  expect(bind(sourceKernel(`(i, out) => { ${heads} const s25 = 1; ${tails} }`, {}), floats(0)).program).toBeDefined();
});
