import { tagOf } from '../kernel/travel/views.js';
import type { Partitioner } from '../schedule/job.js';
import type { Backend } from '../schedule/request.js';
import { Task, type TaskScheduler } from '../task/task.js';
import type { Runtime } from './engine.js';

/** What a runtime, or a parent task, hands down to the operations under it. */
export interface DefaultOptions {
  /** Where to run. The default, `'auto'`, measures and picks the fastest. */
  backend?: Backend;
  /** `'f32'` compiles plain functions as kernels. `'gpu'` and `'hybrid'` imply it. */
  precision?: 'js' | 'f32';
  signal?: AbortSignal;
  /** The most workers to use. */
  degree?: number;
  partitioner?: Partitioner;
  /** Use the workers even where the calling thread would be faster. */
  force?: boolean;
  /** `false` drops a kernel's bounds and overflow checks. */
  checked?: boolean;
  /** Decides when the task starts. A child does not inherit its parent's. */
  scheduler?: TaskScheduler;
}

/** The options of every operation. */
export interface Options extends DefaultOptions {
  /** `total` is Infinity until the end of a source of unknown length is reached. */
  onProgress?: (done: number, total: number) => void;
  /** The parent waits for this task, collects its faults, and hands down its runtime, signal and defaults. */
  parent?: Task<unknown>;
  runtime?: Runtime;
}

/** Throws unless the option's value is allowed. */
export type OptionRule = (value: unknown, name: string) => void;
export type OptionRules = Readonly<Record<string, OptionRule>>;

export function describeValue(value: unknown): string {
  if (typeof value === 'string') return `'${value}'`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (Array.isArray(value)) return 'an array';
  if (ArrayBuffer.isView(value)) return `${tagOf(value).startsWith('Int') ? 'an' : 'a'} ${tagOf(value)}`;
  return isObject(value) ? 'an object' : String(value);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

export function mustBe(allowed: string, test: (value: unknown) => boolean): OptionRule {
  return (value, name) => {
    if (!test(value)) throw new TypeError(`${name} must be ${allowed}, but it is ${describeValue(value)}.`);
  };
}

export function oneOf(...choices: string[]): OptionRule {
  const quoted = choices.map((choice) => `'${choice}'`);
  return mustBe(`${quoted.slice(0, -1).join(', ')} or ${quoted.at(-1)}`, (value) => choices.includes(value as string));
}

export function integerFrom(lowest: number): OptionRule {
  const allowed = lowest === -Infinity ? 'a safe integer' : `an integer of ${lowest} or more`;
  return (value, name) => {
    if (Number.isSafeInteger(value) && (value as number) >= lowest) return;
    const Problem = typeof value === 'number' ? RangeError : TypeError;
    throw new Problem(`${name} must be ${allowed}, but it is ${describeValue(value)}.`);
  };
}

export const aFunction = mustBe('a function', (value) => typeof value === 'function');
export const anObject = mustBe('an object', isObject);
const aBoolean = mustBe('true or false', (value) => typeof value === 'boolean');
const positiveInteger = integerFrom(1);
const namedOrCustomPartitioner = mustBe(
  "'dynamic', 'range', 'striped', { chunk: n } or a function (from, to, workers) => ranges",
  (value) => typeof value === 'function' || value === 'dynamic' || value === 'range' || value === 'striped',
);

export const DEFAULT_OPTION_RULES: OptionRules = {
  backend: oneOf('auto', 'cpu', 'gpu', 'hybrid'),
  precision: oneOf('js', 'f32'),
  signal: mustBe(
    'an AbortSignal, such as controller.signal',
    (value) => isObject(value) && 'aborted' in value && 'addEventListener' in value,
  ),
  degree: (value, name) => value === Infinity || positiveInteger(value, name),
  partitioner: (value, name) =>
    isObject(value) && 'chunk' in value
      ? positiveInteger(value.chunk, `${name}.chunk`)
      : namedOrCustomPartitioner(value, name),
  force: aBoolean,
  checked: aBoolean,
  scheduler: aFunction,
};

export const OPTION_RULES: OptionRules = {
  ...DEFAULT_OPTION_RULES,
  onProgress: aFunction,
  parent: mustBe('a Task', (value) => value instanceof Task),
  runtime: mustBe('a runtime from createRuntime()', (value) => isObject(value) && 'engine' in value),
};

/** An option that is `undefined` counts as absent. `prefix` names the option that holds these. */
export function checkOptions(owner: string, options: unknown, rules: OptionRules, prefix = ''): void {
  if (options === undefined) return;
  if (!isObject(options) || Array.isArray(options)) {
    throw new TypeError(`The options of ${owner} must be an object, not ${describeValue(options)}.`);
  }
  for (const name in options) {
    if (!Object.hasOwn(rules, name)) {
      throw new TypeError(`${owner} has no option '${name}'. Its options are ${Object.keys(rules).sort().join(', ')}.`);
    }
    if (options[name] !== undefined) rules[name](options[name], prefix + name);
  }
}
