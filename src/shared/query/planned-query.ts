import { integerFrom } from '../loops/options.js';
import type { Task } from '../task/task.js';
import {
  associative,
  copyOfOptions,
  folding,
  lambda,
  noExtraArguments,
  optionalLambda,
  sortKey,
  unary,
  wholeCount,
} from './arguments.js';
import { type End, ENDS } from './ends.js';
import { lowerToResult } from './lower.js';
import type { Plan, Step } from './plan.js';
import type { SortedQuery } from './query.js';
import { dataSource } from './sources.js';
import { explainQuery, iterateQuery, type QueryHost, startQuery } from './start.js';

type Arguments = readonly unknown[];

function joinStep(kind: 'join' | 'groupJoin', [other, key, otherKey, fn]: Arguments): Step {
  return {
    kind,
    name: kind,
    other: planOf(other, kind),
    key: unary(key, kind, 'key'),
    otherKey: unary(otherKey, kind, 'other key'),
    fn: lambda(fn, kind),
  };
}

const calling =
  (kind: 'flatMap' | 'takeWhile' | 'dropWhile') =>
  ([fn]: Arguments): Step => ({ kind, name: kind, fn: unary(fn, kind) });
const indexing =
  (kind: 'map' | 'filter') =>
  ([fn]: Arguments): Step => ({ kind, name: kind, fn: lambda(fn, kind), passesIndex: true });
const counting =
  (kind: 'take' | 'drop') =>
  ([count]: Arguments): Step => ({ kind, name: kind, count: wholeCount(count, kind) });
const merging =
  (kind: 'concat' | 'union' | 'intersect' | 'except') =>
  ([other]: Arguments): Step => ({ kind, name: kind, other: planOf(other, kind) });
const sorting =
  (name: string, descending: boolean) =>
  ([key]: Arguments): Step => ({ kind: 'sort', name, levels: [{ key: sortKey(key, name), descending }] });

/** Each checks its arguments at the call. */
const STEPS = {
  map: indexing('map'),
  filter: indexing('filter'),
  flatMap: calling('flatMap'),
  take: counting('take'),
  drop: counting('drop'),
  takeWhile: calling('takeWhile'),
  dropWhile: calling('dropWhile'),
  distinct: ([key]) => ({ kind: 'distinct', name: 'distinct', key: optionalLambda(key, 'distinct', 'key') }),
  reverse: () => ({ kind: 'reverse', name: 'reverse' }),
  concat: merging('concat'),
  zip: ([other, fn]) => ({ kind: 'zip', name: 'zip', other: planOf(other, 'zip'), fn: lambda(fn, 'zip') }),
  union: merging('union'),
  intersect: merging('intersect'),
  except: merging('except'),
  sortBy: sorting('sortBy', false),
  sortByDescending: sorting('sortByDescending', true),
  scan: (given) => ({ kind: 'scan', name: 'scan', fn: associative(given, 'scan') }),
  batch([size]) {
    integerFrom(1)(size, 'The size of batch()');
    return { kind: 'batch', name: 'batch', count: size as number };
  },
  groupBy: ([key]) => ({ kind: 'groupBy', name: 'groupBy', key: unary(key, 'groupBy', 'key') }),
  aggregateBy: ([key, aggregator]) => ({
    kind: 'aggregateBy',
    name: 'aggregateBy',
    key: unary(key, 'aggregateBy', 'key'),
    folding: folding(aggregator, 'aggregateBy'),
  }),
  join: (given) => joinStep('join', given),
  groupJoin: (given) => joinStep('groupJoin', given),
  ordered: () => ({ kind: 'ordered', name: 'ordered' }),
  unordered: () => ({ kind: 'unordered', name: 'unordered' }),
} satisfies Record<string, (given: Arguments) => Step>;

/** How many arguments the methods take that do not take one. */
const ARITY: Record<string, number> = {
  reverse: 0,
  toArray: 0,
  zip: 2,
  aggregateBy: 2,
  toMap: 2,
  join: 4,
  groupJoin: 4,
};

/** It comes after the method's own checks, which have more to say. */
function checked<T>(name: string, given: Arguments, made: T): T {
  noExtraArguments(given, ARITY[name] ?? 1, name);
  return made;
}

/** What stands behind the `Query` interface. Its steps and ends are the entries of `STEPS` and `ENDS`. */
class PlannedQuery {
  readonly #host: QueryHost;
  readonly #plan: Plan;

  constructor(host: QueryHost, plan: Plan) {
    this.#host = host;
    this.#plan = plan;
  }

  static planOf(value: unknown): Plan | undefined {
    return typeof value === 'object' && value !== null && #plan in value ? value.#plan : undefined;
  }

  static {
    const define = (name: string, value: (this: PlannedQuery, ...given: unknown[]) => unknown) =>
      Object.defineProperty(this.prototype, name, { value, writable: true, configurable: true });
    for (const [name, stepOf] of Object.entries(STEPS)) {
      define(name, function (...given) {
        return this.#withSteps([...this.#plan.steps, checked(name, given, stepOf(given))]);
      });
    }
    for (const [name, endOf] of Object.entries(ENDS)) {
      define(name, function (...given) {
        return this.#end(() => checked(name, given, endOf(given, this.#host)));
      });
    }
  }

  thenBy(key: unknown): PlannedQuery {
    return this.#thenBy('thenBy', key, false);
  }

  thenByDescending(key: unknown): PlannedQuery {
    return this.#thenBy('thenByDescending', key, true);
  }

  with(options: unknown): PlannedQuery {
    const plan = this.#plan;
    return new PlannedQuery(this.#host, { ...plan, options: { ...plan.options, ...copyOfOptions(options, 'with') } });
  }

  pipe(operator: unknown): unknown {
    return lambda(operator, 'pipe', 'operator')(this);
  }

  explain(): string {
    return explainQuery(this.#host, this.#plan);
  }

  [Symbol.asyncIterator](): AsyncIterator<unknown> {
    return iterateQuery(this.#host, this.#plan);
  }

  #withSteps(steps: readonly Step[]): PlannedQuery {
    return new PlannedQuery(this.#host, { ...this.#plan, steps });
  }

  #thenBy(name: string, key: unknown, descending: boolean): PlannedQuery {
    const { steps } = this.#plan;
    const sort = steps.at(-1);
    if (sort?.kind !== 'sort') throw new TypeError(`${name}() must directly follow sortBy() or sortByDescending().`);
    const levels = [...sort.levels, { key: sortKey(key, name), descending }];
    return this.#withSteps([...steps.slice(0, -1), { ...sort, levels }]);
  }

  #end(endOf: () => End): Task<unknown> {
    const plan = this.#plan;
    return startQuery(this.#host, plan, (builder) => {
      const { steps, terminal, finish } = endOf();
      const run = lowerToResult(builder, { ...plan, steps: [...plan.steps, ...steps] }, terminal);
      return async (scope) => finish((await run(scope)) as never);
    });
  }
}

/** The plan of a query, or of any other source. */
export function planOf(source: unknown, owner: string): Plan {
  return PlannedQuery.planOf(source) ?? { source: dataSource(source, owner), steps: [], options: {} };
}

type Complete = Record<keyof typeof STEPS | keyof typeof ENDS, unknown>;

export function createQuery<T>(host: QueryHost, plan: Plan): SortedQuery<T> {
  // Fails to compile if the interface has a method that nothing here gives.
  const query: Record<keyof SortedQuery<T>, unknown> = new PlannedQuery(host, plan) as PlannedQuery & Complete;
  return query as SortedQuery<T>;
}
