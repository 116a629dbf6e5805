import { integerFrom } from '../loops/options.js';
import { arrayType, associative, folding, lambda, noArguments, optionalLambda, unary } from './arguments.js';
import type { Optional, Results, Step, Terminal, TerminalOf } from './plan.js';
import type { QueryHost } from './start.js';

/** An end, as the steps that it adds, a terminal, and what it makes of the terminal's result. */
export interface End {
  readonly steps: readonly Step[];
  readonly terminal: Terminal;
  readonly finish: (result: never) => unknown;
}

function end<K extends Terminal['kind']>(
  terminal: TerminalOf<K>,
  finish: (result: Results[K]) => unknown = (result) => result,
  steps: readonly Step[] = [],
): End {
  return { steps, terminal, finish };
}

function empty(name: string): never {
  throw new RangeError(`${name}() needs an element, but the query has none.`);
}

function required(name: string): (found: Optional | unknown[]) => unknown {
  return (found) => (found.length > 0 ? found[0] : empty(name));
}

function firstMatch(name: string, kind: 'filter' | 'reject', predicate: unknown): Step[] {
  return [{ kind, name, fn: unary(predicate, name, 'predicate'), passesIndex: false }, take(name, 1)];
}

function take(name: string, count: number): Step {
  return { kind: 'take', name, count };
}

function extreme(name: string, largest: boolean, key?: unknown): End {
  return end<'extreme'>({ kind: 'extreme', name, largest, key: optionalLambda(key, name, 'key') }, required(name));
}

function elementAt(index: unknown): End {
  const name = 'at';
  integerFrom(0)(index, 'The index of at(), which counts from the start only,');
  const found = (elements: unknown[]) => {
    if (elements.length === 0) throw new RangeError(`at(${index}) is past the end of the query.`);
    return elements[0];
  };
  return end<'array'>({ kind: 'array', name }, found, [{ kind: 'drop', name, count: index as number }, take(name, 1)]);
}

function theOnly(elements: unknown[]): unknown {
  if (elements.length > 1) throw new RangeError('single() needs exactly one element, but the query has several.');
  return required('single')(elements);
}

type Arguments = readonly unknown[];

/** An end that takes no arguments. `instead` shows how to say what a function given to it would have meant. */
function bare(name: string, instead: string, make: (name: string) => End): (given: Arguments) => End {
  return (given) => {
    noArguments(given, name, instead);
    return make(name);
  };
}

/** Each checks its arguments, inside the query's task. */
export const ENDS = {
  toArray: () => end({ kind: 'array', name: 'toArray' }),
  toTypedArray: ([Type]) => end({ kind: 'typedArray', name: 'toTypedArray', type: arrayType(Type, 'toTypedArray') }),
  toDeviceArray([Type], host) {
    const type = arrayType(Type, 'toDeviceArray');
    return end({ kind: 'deviceArray', name: 'toDeviceArray', type, create: (n) => host.createDeviceArray(type, n) });
  },
  toMap: ([key, value]) =>
    end({
      kind: 'map',
      name: 'toMap',
      key: unary(key, 'toMap', 'key'),
      value: optionalLambda(value, 'toMap', 'value'),
    }),
  count: bare('count', 'filter(predicate).count()', (name) => end({ kind: 'count', name })),
  sum: bare('sum', 'map(fn).sum()', (name) => end<'sum'>({ kind: 'sum', name }, ({ sum }) => sum)),
  average: bare('average', 'map(fn).average()', (name) =>
    end<'sum'>({ kind: 'sum', name }, ({ sum, count }) => (count > 0 ? sum / count : empty(name))),
  ),
  min: bare('min', 'map(fn).min() or minBy(key)', (name) => extreme(name, false)),
  max: bare('max', 'map(fn).max() or maxBy(key)', (name) => extreme(name, true)),
  minBy: ([key]) => extreme('minBy', false, lambda(key, 'minBy', 'key')),
  maxBy: ([key]) => extreme('maxBy', true, lambda(key, 'maxBy', 'key')),
  first: bare('first', 'find(predicate)', (name) =>
    end<'array'>({ kind: 'array', name }, required(name), [take(name, 1)]),
  ),
  last: bare('last', 'filter(predicate).last()', (name) => end<'last'>({ kind: 'last', name }, required(name))),
  single: bare('single', 'filter(predicate).single()', (name) =>
    end<'array'>({ kind: 'array', name }, theOnly, [take(name, 2)]),
  ),
  at: ([index]) => elementAt(index),
  find: ([predicate]) =>
    end<'array'>({ kind: 'array', name: 'find' }, ([found]) => found, firstMatch('find', 'filter', predicate)),
  some: ([predicate]) =>
    end<'count'>({ kind: 'count', name: 'some' }, (count) => count > 0, firstMatch('some', 'filter', predicate)),
  every: ([predicate]) =>
    end<'count'>({ kind: 'count', name: 'every' }, (count) => count === 0, firstMatch('every', 'reject', predicate)),
  includes: ([value]) =>
    end<'count'>({ kind: 'count', name: 'includes' }, (count) => count > 0, [
      { kind: 'equals', name: 'includes', value },
      take('includes', 1),
    ]),
  reduce: (given) =>
    end<'reduce'>({ kind: 'reduce', name: 'reduce', fn: associative(given, 'reduce') }, required('reduce')),
  aggregate: ([aggregator]) => end({ kind: 'aggregate', name: 'aggregate', folding: folding(aggregator, 'aggregate') }),
  forEach: ([fn]) => end({ kind: 'forEach', name: 'forEach', fn: unary(fn, 'forEach') }),
} satisfies Record<string, (given: Arguments, host: QueryHost) => End>;
