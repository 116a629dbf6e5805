import { CaptureError, closure, kernel, moduleFunction } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { readCaptures } from '../../src/shared/kernel/captures/captures.js';
import { parseFunction, parseSource } from '../../src/shared/kernel/captures/parse.js';
import { checkReadOnly } from '../../src/shared/kernel/captures/read-only.js';
import { isKernel } from '../../src/shared/kernel/captures/wrappers.js';

const made = (source) => (0, eval)(`(${source})`);
const outerNames = (source) => [...new Set(parseSource(source).outer.map(({ name }) => name))].join(' ');

/** Wraps text, with the names in its list bound to the given values. */
function wrapped(source, list, values = {}) {
  const make = new Function('closure', ...Object.keys(values), `return closure(${source}, ${list})`);
  return make(closure, ...Object.values(values));
}

describe('wrappers', () => {
  test('behave as the function does, and leave it plain', () => {
    const add = (a, b) => a + b;
    const [first, second] = [kernel(add, () => []), closure(add, () => [])];
    expect([first(1, 2), second(1, 2), first.name, first.length]).toEqual([3, 3, 'add', 2]);
    expect([add, first, second].map(isKernel)).toEqual([false, true, false]);
  });

  test('pass on `this` and `new`', () => {
    function Point(x) {
      this.x = x;
    }
    const Wrapped = closure(Point, () => []);
    expect(new Wrapped(2)).toEqual(new Point(2));
    expect(new Wrapped(2)).toBeInstanceOf(Point);
  });

  test('say what is wrong with their arguments', () => {
    expect(() => kernel(1)).toThrow(/takes a function/);
    expect(() => kernel(() => 1, [1])).toThrow(/\(\) => \[a, b\]/);
    expect(() => moduleFunction('file:///work.js')).toThrow(/name of an export/);
    expect(() => moduleFunction('file:///work.js', 'run')()).toThrow(/runs on workers/);
  });
});

test.each([
  ['(a, { b, c: [d = e] }, ...f) => a + b + c + d + f', 'e c'],
  ['function f() { g(); function g() { return f, h, arguments, this; } { var h; let k; } return k; }', 'k'],
  ['() => { for (const a of b) a; try {} catch (e) { e; } return a, e; }', 'b a e'],
  ['() => { a: for (;;) break a; return { b: 1, [c]: 2, d, e() { return this.f.g[h]; } }; }', 'c d h'],
  ['(a = b) => { var b; return this, arguments; }', 'b this arguments'],
  ['class A extends B { x = this.y + c; static { A, d; } #p() { return super.q(#p in this); } }', 'B c d'],
  ['async *method(a) { yield a + b; }', 'b'],
  ['[Symbol.iterator]() { return this.#items; }', ''],
])('the outer variables of %s are: %s', (source, names) => {
  expect(outerNames(source)).toBe(names);
});

test('a method can be rebuilt from its expression', () => {
  const { twice } = {
    twice(x) {
      return 2 * x;
    },
  };
  expect(made(parseFunction(twice).expression)(4)).toBe(8);
});

test('an unlisted variable is named, with the list to write', () => {
  expect(() => readCaptures(wrapped('(x) => x * a + b + c', '() => [a]', { a: 1 }))).toThrow(
    "'b', 'c' are outer variables that this function does not list. List them: closure(fn, () => [a, b, c]).\n\n" +
      '> 1 | (x) => x * a + b + c\n    |                ^',
  );
  expect(() => readCaptures(made('() => (0, __vite_ssr_import_0__.helper)(1)'))).toThrow(/^'helper' is an outer/);
});

test.each([
  ['() => this.x', '() => []', /'this' belongs to the code around/],
  ['() => a++', '() => [a]', /cannot assign/],
  ['() => ([a] = [1])', '() => [a]', /cannot assign/],
  ['() => a', '() => [a + 1]', /only variables and imports/],
  ['() => a', '() => [this.a]', /only variables and imports/],
  ['() => a', '() => [...a]', /only variables and imports/],
  ['() => a', '() => a', /return an array/],
  ['() => on(() => 1, "click")', '() => []', /'on' is an outer variable/],
  ['(x)=>f(x,"km")', '() => []', /'f' is an outer variable/],
  ['(x) => __pow(x, 2)', '() => []', /target to ES2022/],
  ['() => name.length', '() => []', /'name' is an outer variable/],
  ['Math.sqrt', '() => []', /built in/],
])('%s with %s is refused', (source, list, message) => {
  const read = () => readCaptures(wrapped(source, list, { a: [1] }));
  expect(read).toThrow(CaptureError);
  expect(read).toThrow(message);
});

test.each([
  ['()=>n(()=>a,"f")', '()=>[3,1/0,-1,!0,void 0,a]', ['a']],
  ['() => (0, m.f)(m["g"], typeof window)', 'function () { return [m.f, (0, m.g), m.unused]; }', ['m.f', 'm.g']],
  ['() => { cov_1x().s[0]++; return a.b; }', '() => { cov_1x().f[1]++; return [a]; }', ['a']],
])('%s with %s is read as a build tool wrote it', (source, list, names) => {
  const { link } = readCaptures(wrapped(source, list, { a: 1, m: {}, cov_1x: () => ({ f: [] }) }));
  expect(link.entries.map(({ path }) => path.join('.'))).toEqual(names);
});

test.each([
  ['() => (data.count += 1)', true],
  ['() => data.list.push(1)', true],
  ['() => { const { list } = data; list[0] = 1; }', true],
  ['(args) => delete args.count', true],
  ['({ list }) => { for (const item of list) item.x = 1; }', true],
  ['(args) => { args.typed[0] = data.typed[1] = 1; args.typed.fill(0); }', false],
  ['(args) => { let copy = args; copy = { ...args }; copy.count = 1; }', false],
])('whether %s changes what is read-only: %s', (source, changes) => {
  const data = { count: 0, list: [{}], typed: new Int32Array(2) };
  const check = expect(() => checkReadOnly(readCaptures(wrapped(source, '() => [data]', { data })), [data]));
  (changes ? check : check.not).toThrow(CaptureError);
});
