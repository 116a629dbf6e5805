import { ARRAY_TYPES, type ArrayTypeName } from '../kernel/arrays.js';
import { wrappingOf } from '../kernel/captures/wrappers.js';
import { aFunction, anObject, describeValue, mustBe } from '../loops/options.js';
import type { Folding } from './plan.js';
import type { Lambda } from './worker/protocol.js';

export function lambda(value: unknown, step: string, role = 'function'): Lambda {
  aFunction(value, `The ${role} of ${step}()`);
  return value as Lambda;
}

/** A comparator would be called with one element, give NaN, and leave the order as it was. */
export function sortKey(value: unknown, step: string): Lambda {
  const key = lambda(value, step, 'key');
  if (key.length < 2) return key;
  throw new TypeError(`${step}() takes a key such as (person) => person.age, not a comparator of two elements.`);
}

/**
 * For a function that gets the element alone, where an array's method would pass the index too. A named one is let
 * through, since it may serve other callers with an optional parameter.
 */
export function unary(value: unknown, step: string, role = 'function'): Lambda {
  const fn = lambda(value, step, role);
  const wrapping = wrappingOf(fn);
  const { name, length } = wrapping && 'fn' in wrapping ? wrapping.fn : fn;
  if (name || length < 2) return fn;
  throw new TypeError(
    `The ${role} of ${step}() is given only the element, but it takes ${length} parameters. ` +
      'Only map() and filter() pass the index: write map((x, i) => ({ x, i })) first. A parameter that is optional needs a default value.',
  );
}

export function optionalLambda(value: unknown, step: string, role: string): Lambda | undefined {
  return value === undefined ? undefined : unary(value, step, role);
}

/** The function of `reduce` or `scan`, given all the arguments of the call. */
export function associative([fn, ...extra]: readonly unknown[], step: string): Lambda {
  if (extra.length === 0) return lambda(fn, step);
  throw new TypeError(
    `${step}() takes no start value, because each part of a parallel query would add it again. ` +
      'Use aggregate({ seed, accumulate, combine }).',
  );
}

export function folding(aggregator: unknown, step: string): Folding {
  mustBe('an object { seed, accumulate, combine, result? }', (value) => typeof value === 'object' && value !== null)(
    aggregator,
    `The aggregator of ${step}()`,
  );
  const { seed, accumulate, combine, result } = aggregator as Record<string, unknown>;
  mustBe('a function that makes the start of each part, such as () => 0', (value) => typeof value === 'function')(
    seed,
    `The seed of ${step}()`,
  );
  return {
    seed: seed as Lambda,
    accumulate: lambda(accumulate, step, '`accumulate`'),
    combine: lambda(combine, step, '`combine`'),
    result: optionalLambda(result, step, '`result`'),
  };
}

/** A negative count acts as 0. */
export function wholeCount(value: unknown, step: string): number {
  if (Number.isInteger(value) || value === Infinity || value === -Infinity) return Math.max(0, value as number);
  const Problem = typeof value === 'number' ? RangeError : TypeError;
  throw new Problem(`The count of ${step}() must be an integer or Infinity, but it is ${describeValue(value)}.`);
}

export function arrayType(Type: unknown, step: string): ArrayTypeName {
  const name = (Type as { name?: string } | undefined)?.name;
  if (typeof Type === 'function' && name && Object.hasOwn(ARRAY_TYPES, name)) return name as ArrayTypeName;
  throw new TypeError(
    `${step}() takes one of ${Object.keys(ARRAY_TYPES).join(', ')}, not ${name ?? describeValue(Type)}.`,
  );
}

/** A copy, so that the query stays as it is whatever becomes of the object. */
export function copyOfOptions(options: unknown, owner: string): object {
  if (options !== undefined) anObject(options, `The options of ${owner}()`);
  return { ...(options as object | undefined) };
}

/** For the ends that arrays or LINQ give a function, which would otherwise be ignored without a word. */
export function noArguments(given: readonly unknown[], end: string, instead: string): void {
  if (given.length > 0) throw new TypeError(`${end}() takes no arguments. Write ${instead}.`);
}

/** Arrays and LINQ take more arguments in places, such as a second array to `concat`, or a comparer. */
export function noExtraArguments(given: readonly unknown[], most: number, method: string): void {
  if (given.slice(most).every((extra) => extra === undefined)) return;
  throw new TypeError(`${method}() takes ${most} argument${most === 1 ? '' : 's'}, but was given ${given.length}.`);
}
