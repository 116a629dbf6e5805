import { CaptureError } from '../errors/index.js';
import { ArrayHandle, isTypedArray, type NumberArray, type TypedArray } from '../kernel/arrays.js';
import { sourceKernel, USER_ARGS } from '../kernel/captures/source-kernel.js';
import type { AnyFunction } from '../kernel/captures/wrappers.js';
import { checkParameters } from '../kernel/travel/pack.js';
import { encodeResult } from '../kernel/travel/results.js';
import { viewLike } from '../kernel/travel/views.js';
import type { Feed, ScriptJob } from '../schedule/job.js';
import type { LoopResult } from '../schedule/request.js';
import type { Task } from '../task/task.js';
import type { Runtime } from './engine.js';
import { feedOf } from './feeds.js';
import { changesItem, holdsTypedArray, writableItemOf } from './item-arrays.js';
import { LOOP_RULES } from './loop-options.js';
import { compilesAsKernel, type LoopCall, lowerKernel, lowerScript, preparedLoop } from './lower.js';
import { type Prepared, startOperation } from './operation.js';
import { aFunction, isObject } from './options.js';

type OpenCall = Omit<LoopCall, 'steps'>;

const ADAPTER = `(i, { items, ${USER_ARGS}: args }, loop) => { body(items[i], args, loop); }`;
const NOT_NUMBERS =
  'It is JavaScript rather than compiled code: a kernel takes its items from a typed array, a device array, or an array or Set of 32-bit numbers.';

export function startForEach(
  defaultRuntime: () => Runtime,
  source: unknown,
  body: AnyFunction,
  options: LoopCall['options'] | undefined,
): Task<LoopResult> {
  return startOperation({ name: 'parallelForEach', options, rules: LOOP_RULES, defaultRuntime }, (settings) => {
    aFunction(body, 'The body of a loop');
    return prepare(source, { routine: 'forEach', body, width: 1, options: options ?? {}, settings });
  });
}

const over = (call: OpenCall, length: number): LoopCall => ({ ...call, steps: { from: 0, to: length } });

function prepare(source: unknown, call: OpenCall): Prepared<LoopResult> {
  let note: string | undefined;
  if (compilesAsKernel(call)) {
    const items = asNumberArray(source);
    const adapter = sourceKernel(ADAPTER, { body: call.body });
    const job = items && lowerKernel(over(call, items.length), adapter, { items, [USER_ARGS]: call.options.args });
    if (typeof job === 'object') return preparedLoop(job, over(call, job.steps.to));
    note = job ?? NOT_NUMBERS;
  }
  const job = scriptOver(source, call);
  return preparedLoop(job, over(call, job.steps.to), note);
}

/** The items as a kernel can read them, if that changes no whole number. */
function asNumberArray(source: unknown): NumberArray | undefined {
  if (isTypedArray(source) || source instanceof ArrayHandle) return source;
  const items: unknown = source instanceof Set ? [...source] : source;
  if (!Array.isArray(items) || !items.every((item) => typeof item === 'number')) return undefined;
  if (items.every((item) => item === (item | 0))) return Int32Array.from(items);
  if (items.every((item) => item === item >>> 0)) return Uint32Array.from(items);
  const survivesRounding = (item: number) => !Number.isInteger(item) || Math.fround(item) === item;
  return items.every(survivesRounding) ? Float32Array.from(items) : undefined;
}

function scriptOver(source: unknown, call: OpenCall): ScriptJob {
  if (source instanceof ArrayHandle) return lowerScript(over(call, source.length), { lent: source });
  if (isTypedArray(source)) {
    const view = viewLike(source) as TypedArray;
    return lowerScript(over(call, view.length), { lent: view, readOnly: [view] });
  }
  const { feed, length } = feedOf(source);
  if (Array.isArray(source) || source instanceof Set) {
    const holder = writableItemOf(source, call.body);
    if (holder) {
      checkParameters(call.body, [holder]);
      const items = [...source];
      return lowerScript(over(call, items.length), { lent: items });
    }
  }
  if (!Array.isArray(source)) {
    const job = lowerScript(over(call, length), {
      feed: checkingFirst(feed, (item) => checkCopiedItem(item, call, job)),
    });
    return job;
  }
  const job = lowerScript(over(call, length), { feed });
  checkCopiedItem(changesItem(call.body) ? source.find(isObject) : source[0], call, job);
  return job;
}

/** The calling thread takes items as they are. This makes a short loop refuse what a worker would. */
function checkCopiedItem(item: unknown, { body }: OpenCall, job: ScriptJob): void {
  encodeResult(item, job.parcel.classes);
  checkParameters(body, [item]);
  // That leaves only changes to typed arrays, and calls such as `set`.
  if (changesItem(body) && holdsTypedArray(item)) {
    throw new CaptureError(
      "The body writes into its item, but an iterator's items are copied to the workers. Collect them in an array first, whose typed arrays are lent.",
    );
  }
}

function checkingFirst(feed: Feed, check: (item: unknown) => void): Feed {
  let isChecked = false;
  const checked = (items: readonly unknown[]): readonly unknown[] => {
    if (items.length > 0) check(items[0]);
    isChecked = true;
    return items;
  };
  return {
    take(count) {
      const batch = feed.take(count);
      if (isChecked) return batch;
      return batch instanceof Promise ? batch.then(checked) : checked(batch);
    },
    close: () => feed.close(),
  };
}
