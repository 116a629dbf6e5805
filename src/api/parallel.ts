import { ARRAY_TYPES } from '../shared/kernel/arrays.js';
import type { DeviceArray, UserDeviceArray } from '../shared/loops/device-array.js';
import { integerFrom } from '../shared/loops/options.js';
import { copyOfOptions } from '../shared/query/arguments.js';
import { createQuery, planOf } from '../shared/query/planned-query.js';
import type { Query } from '../shared/query/query.js';
import type { QueryHost } from '../shared/query/start.js';
import type { QueryOptions } from '../shared/query/types.js';
import { defaultRuntime } from './default-runtime.js';
import { deviceArray } from './device-array.js';

export type { Query, SortedQuery } from '../shared/query/query.js';
export type { Aggregator, Group, QueryOptions } from '../shared/query/types.js';

const host: QueryHost = {
  defaultRuntime,
  createDeviceArray: (type, length) =>
    deviceArray(ARRAY_TYPES[type] as Int8ArrayConstructor, length) as UserDeviceArray,
};

const aSafeInteger = integerFrom(-Infinity);

function query(source: DeviceArray, options?: QueryOptions): Query<number>;
function query<T>(source: Iterable<T> | AsyncIterable<T>, options?: QueryOptions): Query<T>;
function query(source: DeviceArray | Iterable<number>, options?: QueryOptions): Query<number>;
function query<T>(source: unknown, options?: QueryOptions): Query<T> {
  const plan = planOf(source, 'parallel');
  return createQuery(host, { ...plan, options: { ...plan.options, ...copyOfOptions(options, 'parallel') } });
}

/** The integers from `from` up to `to`, which is not included. They are never held in memory. */
function range(from: number, to: number, options?: QueryOptions): Query<number> {
  aSafeInteger(from, 'The start of parallel.range()');
  aSafeInteger(to, 'The end of parallel.range()');
  if (to - from > Number.MAX_SAFE_INTEGER) throw new RangeError('parallel.range() holds at most 2^53 - 1 integers.');
  return createQuery(host, {
    source: { kind: 'range', from: from + 0, to },
    steps: [],
    options: copyOfOptions(options, 'parallel.range'),
  });
}

/** A lazy query over an array, typed array, device array, iterable or async iterable. */
export const parallel: typeof query & { range: typeof range } = /* @__PURE__ */ Object.assign(query, { range });
