import { ArrayHandle, isTypedArray, type NumberArray, type ReduceOperator, type TypedArray } from '../kernel/arrays.js';
import type { Chunk } from '../schedule/request.js';
import type { DeviceArray } from './device-array.js';
import { sharesMemory } from './jobs.js';
import {
  aFunction,
  anObject,
  checkOptions,
  isObject,
  mustBe,
  OPTION_RULES,
  type OptionRule,
  type OptionRules,
  type Options,
} from './options.js';

/** Arrays that iterations combine into. A body may only update them, and the result is folded into what they held. */
export type ReduceTargets = { [Operator in ReduceOperator]?: readonly (TypedArray | DeviceArray)[] };

export interface LoopOptions<Args = unknown, Local = undefined> extends Options {
  /** Handed to the body, so that one body serves many inputs. */
  args?: Args;
  reduce?: ReduceTargets;
  /** `init` makes each worker's `loop.local`, and `finish` receives it on the calling thread. Both are awaited. */
  local?: { init: () => Local | Promise<Local>; finish?: (state: NoInfer<Local>) => void };
  /** Called once that range of the output can be read. */
  onChunk?: (chunk: Chunk) => void;
}

const aList = mustBe('a list of typed arrays or device arrays, as in { sum: [totals] }', Array.isArray);
const aTarget = mustBe(
  'a typed array of numbers, such as a Float64Array, or a device array',
  (value) => isTypedArray(value) || value instanceof ArrayHandle,
);
const arrayList: OptionRule = (value, name) => {
  aList(value, name);
  for (const [at, array] of (value as unknown[]).entries()) aTarget(array, `${name}[${at}]`);
};
const REDUCE_RULES: OptionRules = { sum: arrayList, min: arrayList, max: arrayList };
const LOCAL_RULES: OptionRules = { init: aFunction, finish: aFunction };

export const LOOP_RULES: OptionRules = {
  ...OPTION_RULES,
  args: anObject,
  onChunk: aFunction,
  reduce: (value) => checkOptions('reduce', value, REDUCE_RULES, 'reduce.'),
  local: (value) => {
    checkOptions('local', value, LOCAL_RULES, 'local.');
    aFunction(isObject(value) && value.init, 'local.init');
  },
};

export function reduceTargetsOf(reduce: ReduceTargets | undefined): Map<NumberArray, ReduceOperator> | undefined {
  if (!reduce) return undefined;
  const targets = new Map<NumberArray, ReduceOperator>();
  for (const operator of ['sum', 'min', 'max'] as const) {
    for (const array of (reduce[operator] ?? []) as NumberArray[]) {
      for (const other of targets.keys()) {
        if (array !== other && !sharesMemory(array, other)) continue;
        throw new TypeError('Two entries of `reduce` share their memory. List each array once, under one operator.');
      }
      targets.set(array, operator);
    }
  }
  return targets;
}
