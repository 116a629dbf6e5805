import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CaptureError, closure, deviceArray, kernel, random, wgsl } from 'tandem-compute';
import { decodeError, encodeError } from '../../src/shared/errors/transport.js';
import { checkParameters, pack } from '../../src/shared/kernel/travel/pack.js';
import { decodeResult, encodeResult, encodeThrown } from '../../src/shared/kernel/travel/results.js';
import { openParcel, unpack } from '../../src/shared/kernel/travel/unpack.js';

/** The value as another thread gets it. */
function travel(value) {
  const { contents, arrays } = pack(value);
  return unpack(...structuredClone([contents, arrays]));
}

/** What a function returns on another thread, as the calling thread gets it. */
function resultOf(fn) {
  const parcel = pack(fn);
  const { value, classes } = openParcel(structuredClone(parcel.contents), parcel.arrays);
  return decodeResult(structuredClone(encodeResult(value(), classes)), parcel.classes);
}

test('the weight of a parcel grows with all that is copied, and not with what is lent', () => {
  const length = 10_000;
  const numbers = Array.from({ length }, (_, i) => i);
  const weights = [new Int32Array(length), numbers, new Set(numbers), numbers.map((v) => ({ v }))].map(
    (value) => pack({ value }).weight,
  );
  expect(weights[0]).toBeLessThan(20);
  for (let at = 1; at < weights.length; at++) expect(weights[at]).toBeGreaterThan(2 * weights[at - 1]);
});

describe('data', () => {
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
    withBoxedValues: true,
  });

  test('arrives equal, going out and coming back', () => {
    const property = fc.property(anything, (value) => {
      expect(travel(value)).toStrictEqual(value);
      expect(decodeResult(structuredClone(encodeResult(value, [])), [])).toStrictEqual(value);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test('keeps cycles and shared parts', () => {
    const shared = { pattern: /a+/gi };
    const root = { left: shared, right: new Set([shared]), map: new Map() };
    root.map.set(root, root);
    const copy = travel(root);
    expect(copy).toEqual(root);
    expect([copy.right.has(copy.left), copy.map.get(copy) === copy]).toEqual([true, true]);
  });

  test('can be deeper than the stack', () => {
    let list = null;
    for (let i = 0; i < 100_000; i++) list = { next: list };
    let length = 0;
    for (let link = travel(list); link; link = link.next) length++;
    expect(length).toBe(100_000);
  });

  test('is read when it is packed', () => {
    const value = { short: [1], long: new Array(100).fill(1), date: new Date(5) };
    const expected = structuredClone(value);
    const { contents } = pack(value);
    value.short[0] = value.long[0] = value.date.setTime(6);
    expect(unpack(contents, [])).toEqual(expected);
  });

  test('keeps a key called __proto__ as a key', () => {
    const copy = travel(JSON.parse('{"__proto__": {"admin": true}}'));
    expect([Object.keys(copy), copy.admin]).toEqual([['__proto__'], undefined]);
  });

  test('keeps the fields of a match', () => {
    expect({ ...travel(/(?<digits>\d+)/.exec('ab12')) }).toMatchObject({ 0: '12', index: 2, groups: { digits: '12' } });
  });

  test('may come from another realm', () => {
    const value = runInNewContext(
      '({ list: [{ a: 1 }], map: new Map([[1, 2]]), date: new Date(3), set: new Set([4]) })',
    );
    expect(travel(value)).toEqual({ list: [{ a: 1 }], map: new Map([[1, 2]]), date: new Date(3), set: new Set([4]) });
  });

  test.each([
    [Symbol('key'), /Symbol\(key\)/],
    [Promise.resolve(), /'Promise'/],
    [new WeakMap(), /'WeakMap'/],
    [new URL('file:///a'), /'URL'/],
    [new AbortController().signal, /`signal` option/],
    [[].values(), /cannot cross/],
    [Object.create({ inherited: 1 }), /inherits/],
  ])('is refused if it cannot be copied: %#', (value, message) => {
    expect(() => pack({ value })).toThrow(CaptureError);
    expect(() => pack({ value })).toThrow(message);
  });
});

describe('typed arrays', () => {
  test('are lent from any depth, each view once', () => {
    const [a, b] = [new Float32Array(2), new DataView(new ArrayBuffer(2))];
    const { contents, arrays } = pack({
      a,
      deep: [new Map([[1, { a, b }]])],
      fn: closure(
        () => a,
        () => [a],
      ),
    });
    expect(arrays).toHaveLength(2);
    const copy = unpack(contents, arrays);
    expect([copy.a === a, copy.fn() === a, copy.deep[0].get(1).b === b]).toEqual([true, true, true]);
  });

  test('stay Buffers', () => {
    expect(travel(Buffer.from('abc')).toString()).toBe('abc');
    const returned = resultOf(() => Buffer.from('abc'));
    expect([returned.toString(), returned.buffer.byteLength]).toEqual(['abc', 3]);
  });

  test('on a device go in args, but not in a list', () => {
    const array = deviceArray(Float32Array, 1);
    const holder = { array };
    expect(pack([() => 1, { array }]).arrays).toEqual([array]);
    expect(() =>
      pack(
        closure(
          () => holder,
          () => [holder],
        ),
      ),
    ).toThrow(/`args`/);
  });
});

describe('functions', () => {
  test('are strict, and see their own names', () => {
    const sloppy = new Function('return function down(n) { return n ? down(n - 1) : this; }')();
    expect(travel(sloppy)(3)).toBeUndefined();
  });

  test('may be methods, generators or built in', () => {
    const copy = travel({
      base: 2,
      add(x) {
        return this.base + x;
      },
      *count() {
        yield this.base;
      },
      builtIns: [Math.sqrt, Number, Float32Array, Math, URL, JSON.parse],
    });
    expect([copy.add(1), ...copy.count()]).toEqual([3, 2]);
    [Math.sqrt, Number, Float32Array, Math, URL, JSON.parse].forEach((value, i) =>
      expect(copy.builtIns[i]).toBe(value),
    );
  });

  test('may list each other', () => {
    const isEven = closure(
      (n) => n === 0 || isOdd(n - 1),
      () => [isOdd],
    );
    const isOdd = closure(
      (n) => n !== 0 && table.isEven(n - 1),
      () => [table],
    );
    const table = { isEven };
    expect([6, 7].map(travel(isEven))).toEqual([true, false]);
    expect([6, 7].map(travel(table).isEven)).toEqual([true, false]);
  });

  test('with the same source keep their own values', () => {
    const adder = (n) =>
      closure(
        (x) => x + n,
        () => [n],
      );
    expect(travel([adder(1), adder(2)]).map((add) => add(10))).toEqual([11, 12]);
    expect(pack(adder(1)).codeKey).toBe(pack(adder(2)).codeKey);
    expect(pack(adder(1)).codeKey).not.toBe(pack((x) => x).codeKey);
  });

  test('that are kernels run as JavaScript, with their helpers', () => {
    const half = wgsl(
      'fn half(x: f32) -> f32 { return x / 2; }',
      kernel((x) => x / 2),
    );
    const noise = kernel(
      (i) => half(random(7, i)),
      () => [half, random],
    );
    expect(travel(noise)(3)).toBe(random(7, 3) / 2);
  });

  test('can travel on from where they arrived', () => {
    const scale = 3;
    const power = closure(
      (n) => (n ? scale * power(n - 1) : 1),
      () => [scale, power],
    );
    expect(travel(travel(power))(2)).toBe(9);
  });

  test('do not see a global that only the calling thread has', () => {
    globalThis.onlyHere = 1;
    expect(() => pack(new Function('return onlyHere'))).toThrow(/'onlyHere'/);
    delete globalThis.onlyHere;
  });

  test('may not assign to the values of the caller, other than to typed arrays', () => {
    const state = { total: 0, cells: new Int32Array(1) };
    expect(() =>
      pack(
        closure(
          () => state.total++,
          () => [state],
        ),
      ),
    ).toThrow(CaptureError);
    expect(() => checkParameters((args) => args.total++, [state])).toThrow(CaptureError);
    expect(() => checkParameters((args) => args.cells[0]++, [state])).not.toThrow();
  });

  test('keep the names that their sources do not show', () => {
    const [first, second] = [{ first: () => 1 }.first, { 'a "b"': () => 1 }['a "b"']];
    expect(travel([first, second, first]).map(({ name }) => name)).toEqual(['first', 'a "b"', 'first']);
  });

  test('name the helper that lacks a list', () => {
    const scale = 2;
    const double = (x) => x * scale;
    expect(() =>
      pack(
        closure(
          () => double(1),
          () => [double, scale],
        ),
      ),
    ).toThrow(/In 'double'.*'scale'/);
  });

  test('are refused if they are bound', () => {
    expect(() => pack((() => 1).bind(null))).toThrow(/bind/);
  });
});

describe('classes', () => {
  class Shape {
    static unit = 'm';
    static create = function () {
      return new this(1);
    };
    constructor(size) {
      this.size = size;
    }
    describe() {
      return `${this.area} ${this.constructor.unit}²`;
    }
  }
  class Square extends Shape {
    get area() {
      return this.size ** 2;
    }
  }
  Square.EMPTY = new Square(0);

  test('bring their bases and their statics as they are now', () => {
    Shape.unit = 'cm';
    const Copy = travel(Square);
    expect([Copy.name, Copy.create().describe(), Copy.EMPTY instanceof Copy]).toEqual(['Square', '1 cm²', true]);
    Shape.unit = 'm';
  });

  test('give instances their methods, also where the function never names them', () => {
    const describeIt = closure(
      (shape) => shape.describe(),
      () => [Square],
    );
    for (const trip of [travel, (value) => travel(travel(value))]) {
      const [shape, fn] = trip([new Square(3), describeIt]);
      expect(fn(shape)).toBe('9 m²');
    }
  });

  test('come back as the classes of the caller', () => {
    const [square] = resultOf(
      closure(
        () => [new Square(2)],
        () => [Square],
      ),
    );
    expect(square).toStrictEqual(new Square(2));
  });

  test('must be listed for an instance to cross, in either direction', () => {
    expect(() => pack([new Square(1), Shape])).toThrow(/'Square'.*closure\(fn, \(\) => \[Square\]\)/);
    expect(() => resultOf(() => new (class Local {})())).toThrow(/'Local'/);
  });

  test('may have lists of their own, and a base may list its subclass', () => {
    const config = { sides: 4 };
    class Polygon {
      static sides = config.sides;
      grow() {
        return new Grown();
      }
    }
    class Grown extends Polygon {}
    closure(Polygon, () => [config, Grown]);
    for (const Copy of [travel(Polygon), travel(Grown)]) {
      expect([new Copy().grow().grow().constructor.name, Copy.sides]).toEqual(['Grown', 4]);
    }
  });

  test('may extend collections', () => {
    class Stack extends Array {
      label = 'stack';
      top() {
        return this.at(-1);
      }
    }
    class Counts extends Map {}
    const [stack, counts, , CountsCopy] = travel([Stack.of(1, 2), new Counts([['a', 1]]), Stack, Counts]);
    expect([stack.top(), stack.label, counts instanceof CountsCopy, counts.get('a')]).toEqual([2, 'stack', true, 1]);
  });

  test('may be constructor functions', () => {
    function Base() {}
    Base.prototype.twice = function () {
      return 2 * this.x;
    };
    function Point(x) {
      this.x = x;
    }
    Object.setPrototypeOf(Point.prototype, Base.prototype);
    expect(travel([new Point(4), Point])[0].twice()).toBe(8);
  });

  test('bring methods and accessors that were replaced or defined afterwards', () => {
    class Counter {
      n = 3;
      next() {
        return 'old';
      }
      static make() {
        return 'old';
      }
    }
    Counter.prototype.next = () => 'new';
    Counter.make = () => 'new';
    Object.defineProperty(Counter.prototype, 'twice', {
      enumerable: true,
      get() {
        return 2 * this.n;
      },
    });
    for (const Twin of [travel(Counter), travel(travel(Counter))]) {
      expect([Twin.make(), new Twin().next(), new Twin().twice]).toEqual(['new', 'new', 6]);
      expect(Object.keys(Twin.prototype)).toEqual(['twice']);
    }
  });

  test('give instances their hidden fields, and refuse fields under symbols', () => {
    class Row {}
    const [row] = travel([Object.defineProperty(new Row(), 'id', { value: 4 }), Row]);
    expect([row.id, Object.keys(row)]).toEqual([4, []]);
    expect(() => pack([Object.assign(new Row(), { [Symbol('state')]: 1 }), Row])).toThrow(/Symbol\(state\)/);
  });

  test('with private members can travel, but their instances cannot', () => {
    class Account {
      #balance = 5;
      get balance() {
        return this.#balance;
      }
    }
    expect(new (travel(Account))().balance).toBe(5);
    expect(() => pack([new Account(), Account])).toThrow(/#balance/);
  });
});

describe.each([
  ['as a thrown value', (error) => decodeResult(structuredClone(encodeThrown(error, [])), [])],
  ['by itself', (error) => decodeError(structuredClone(encodeError(error)))],
])('an error that crosses %s', (_, cross) => {
  test('keeps its class, its fields and the errors inside it', () => {
    const inner = Object.assign(new CaptureError('inner'), { code: 42 });
    const original = new AggregateError([inner, new DOMException('late', 'TimeoutError')], 'outer', { cause: inner });
    inner.outer = original;
    const copy = cross(original);
    expect([copy.constructor, copy.stack, Object.keys(copy)]).toEqual([AggregateError, original.stack, []]);
    expect([copy.cause.constructor, copy.cause.code, copy.cause.outer === copy]).toEqual([CaptureError, 42, true]);
    expect([copy.errors[1] instanceof DOMException, copy.errors[1].name]).toEqual([true, 'TimeoutError']);
  });

  test('arrives even if it cannot be read', () => {
    const error = Object.defineProperty(new Error(), 'message', { get: () => JSON.parse('') });
    expect(cross(error).message).toMatch(/could not be read/);
  });

  test('arrives even if a field cannot', () => {
    const copy = cross(Object.assign(new TypeError('odd'), { code: 1, socket: new WeakMap() }));
    expect([copy.constructor, copy.message, copy.code]).toEqual([TypeError, 'odd', 1]);
  });
});
