import { kernel, parallelFor } from 'tandem-compute';
import { minify_sync as minify } from 'terser';
import { describe, expect } from 'vitest';
import { wrappingOf } from '../../src/shared/kernel/captures/wrappers.js';
import { bindKernel } from '../../src/shared/kernel/front/bind.js';
import { faultError } from '../../src/shared/kernel/front/faults.js';
import { validateProgram } from '../../src/shared/kernel/ir/validate.js';
import { interpret } from '../support/interpret.js';
import { hasGpu } from '../support/needs.js';

export function bind(fn, args = undefined, reduce = {}) {
  const pairs = Object.entries(reduce).flatMap(([operator, arrays]) => arrays.map((array) => [array, operator]));
  const bound = bindKernel(fn, { dimensions: 1, args, reduce: new Map(pairs) });
  if (bound.program) validateProgram(bound.program, { untrusted: true });
  return bound;
}

/** Runs the front end's own output, with no pass or back end. */
async function runInterpreted(count, fn, args, reduce) {
  const { program, scalars, arrays } = bind(fn, args, reduce);
  const shape = { steps: { from: 0, to: count }, width: 1, scalars, lengths: arrays.map((array) => array.length) };
  const { faults } = interpret(program, { ...shape, arrays });
  if (faults.length > 0) throw faultError(program, faults[0], shape);
}

const runOn = (backend) => async (count, fn, args, reduce) => {
  try {
    await parallelFor(0, count, kernel(fn), { backend, args, reduce });
  } catch (error) {
    throw error instanceof AggregateError ? error.errors[0] : error;
  }
};

function minified(fn) {
  if (wrappingOf(fn)) return fn;
  const { code } = minify(`globalThis.made = ${fn}`, { module: true, compress: { passes: 2 } });
  return new Function(`'use strict'; return ${code.slice('globalThis.made='.length)}`)();
}

export const ints = (...values) => Int32Array.from(values);
export const uints = (...values) => Uint32Array.from(values);
export const floats = (...values) => Float32Array.from(values);
export const upTo = (count) => Int32Array.from({ length: count }, (_, i) => i);

/** Two arrays that hold every pair of an element of each. */
export function pairs(xs, ys) {
  const all = { length: xs.length * ys.length };
  return [
    xs.constructor.from(all, (_, i) => xs[i % xs.length]),
    ys.constructor.from(all, (_, i) => ys[Math.floor(i / xs.length)]),
  ];
}

function toolsFor(runner, prepare = (fn) => fn) {
  const run = (count, fn, args = undefined, reduce = undefined) => runner(count, prepare(fn), args, reduce);
  /** Applies `fn` to each `xs[i]` and `ys[i]` in a kernel. */
  const map = async (Type, fn, xs, ys = xs) => {
    const [f, out] = [prepare(fn), new Type(xs.length)];
    await runner(
      xs.length,
      kernel(
        (i) => void (out[i] = f(xs[i], ys[i])),
        () => [out, f, xs, ys],
      ),
    );
    return [...out];
  };
  /** Expects of `map` just what JavaScript gives, apart from the sign of zero. */
  const same = async (Type, fn, xs, ys = xs) => {
    const expected = [...Type.from(xs, (x, i) => fn(x, ys[i]))];
    const show = (results) => results.map((result, i) => `(${xs[i]}, ${ys[i]}) gives ${result}`);
    expect(show(await map(Type, fn, xs, ys)), String(fn)).toEqual(show(expected));
  };
  /** Runs a loop body as a kernel and as JavaScript, each on its own `makeArgs()`, and compares what they leave. */
  const sameLoop = async (count, fn, makeArgs) => {
    const [actual, expected] = [makeArgs(), makeArgs()];
    for (let i = 0; i < count; i++) fn(i, expected);
    await run(count, fn, actual);
    expect(actual).toEqual(expected);
  };
  return { run, map, same, sameLoop };
}

const gpu = await hasGpu();

/** Declares the same tests for each way of running a kernel. */
export function onEveryBackend(declare) {
  describe('interpreted', () => declare(toolsFor(runInterpreted)));
  describe('minified and interpreted', () => declare(toolsFor(runInterpreted, minified)));
  describe('cpu', () => declare(toolsFor(runOn('cpu'))));
  describe.runIf(gpu)('gpu', () => declare(toolsFor(runOn('gpu'))));
}

export function errorFrom(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}
