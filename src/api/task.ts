import type { Context } from '../cpu/calls/context.js';
import { packCall } from '../cpu/calls/invocation.js';
import { invokeAll } from '../cpu/calls/invoke-all.js';
import { Model } from '../cpu/calls/model.js';
import { TaskCall } from '../cpu/calls/task-call.js';
import type { BodyView } from '../shared/loops/device-array.js';
import { type OperationContext, type Prepared, startOperation } from '../shared/loops/operation.js';
import { aFunction, anObject, mustBe, OPTION_RULES, type Options } from '../shared/loops/options.js';
import type { Settings } from '../shared/loops/settings.js';
import { Task as TaskObject, type TaskResults, unlessOwn, whenAll, whenAny } from '../shared/task/task.js';
import { defaultRuntime } from './default-runtime.js';
import { cpuOf } from './runtime.js';

export type { Context, ContextSignal } from '../cpu/calls/context.js';

export interface RunOptions<Args = undefined> extends Options {
  /** Handed to the body. Typed arrays in it are lent until the task ends, and the rest is copied. */
  args?: Args;
}

type Body<Args, T> = (args: NoInfer<BodyView<Args>>, context: Context) => T;
type Returns<Bodies extends readonly unknown[]> = {
  -readonly [K in keyof Bodies]: Bodies[K] extends (...parameters: never[]) => infer T ? Awaited<T> : never;
};

/** Work that ends with a result, a fault or a cancellation. It can be used wherever a promise can. */
export type Task<T = unknown> = TaskObject<T>;

export interface TaskConstructor {
  /** A `Task.run` that waits for `start()`, and reads its list and `args` then. */
  new <T, Args extends object | undefined = undefined>(
    body: Body<Args, T>,
    options?: RunOptions<Args>,
  ): Task<Awaited<T>>;
  readonly prototype: Task;
  /** Runs `body` on a worker. */
  run<T, Args extends object | undefined = undefined>(
    body: Body<Args, T>,
    options?: RunOptions<Args>,
  ): Task<Awaited<T>>;
  /** Runs `body` on the calling thread. It receives its own task, to read `signal` from and to use as a `parent`. */
  local<T>(body: (task: Task) => T, options?: Options): Task<Awaited<T>>;
  /** Ends when all have ended: with their results, with every fault in one AggregateError, or else canceled. */
  whenAll<Tasks extends readonly Task[] | []>(tasks: Tasks): Task<TaskResults<Tasks>>;
  whenAll<T>(tasks: Iterable<Task<T>>): Task<T[]>;
  /** The index of the first task to end, however it ended. */
  whenAny(tasks: Iterable<Task>): Task<number>;
}

const RUN_RULES = { ...OPTION_RULES, args: anObject };
const aList = mustBe('an array', Array.isArray);

class PreparedCall extends TaskCall implements Prepared<unknown> {
  work(context: OperationContext): unknown {
    context.control.delegateTo(this);
    if (this.arrays.length === 0) return this.start(context.control);
    return context.lend(this.arrays, () => this.run(context.control));
  }
}

function runOnWorker(name: string, body: unknown, options: RunOptions<unknown> | undefined, cold: boolean): Task {
  const prepare = ({ runtime }: Settings) => {
    const args = options?.args;
    const variant = Model.flatVariantOf(body, args) ?? Model.variantOf(packCall(name, body, args));
    return new PreparedCall(cpuOf(runtime), variant);
  };
  return startOperation({ name, options, rules: RUN_RULES, defaultRuntime, cold }, prepare);
}

function local(body: (task: Task) => unknown, options?: Options): Task {
  const task: Task = startOperation(
    { name: 'Task.local', options, rules: OPTION_RULES, defaultRuntime, local: true },
    () => {
      aFunction(body, 'The body of Task.local');
      return { arrays: [], work: () => unlessOwn(body(task), task) };
    },
  );
  return task;
}

// The layers below make tasks without knowing of workers. Sharing their prototype makes each one an instance of this.
function ColdTask(body: unknown, options?: RunOptions<unknown>): Task {
  if (!new.target) throw new TypeError('Use new Task(fn) for a task that starts later, or Task.run(fn).');
  return runOnWorker('new Task', body, options, true);
}

export const Task = Object.assign(Object.defineProperty(ColdTask, 'name', { value: 'Task' }), {
  prototype: Object.assign(TaskObject.prototype, { constructor: ColdTask }),
  run: (body: unknown, options?: RunOptions<unknown>) => runOnWorker('Task.run', body, options, false),
  local,
  whenAll,
  whenAny,
}) as unknown as TaskConstructor;

/** Runs each function on a worker, also if some throw. What they throw arrives as one AggregateError. */
export function parallelInvoke<
  Bodies extends readonly Body<Args, unknown>[] | [],
  Args extends object | undefined = undefined,
>(bodies: Bodies, options?: RunOptions<Args>): Task<Returns<Bodies>> {
  const name = 'parallelInvoke';
  return startOperation({ name, options, rules: RUN_RULES, defaultRuntime }, ({ runtime, degree }) => {
    aList(bodies, 'The functions of parallelInvoke');
    const parcels = Array.from(bodies, (body) => packCall(name, body, options?.args));
    const arrays = [...new Set(parcels.flatMap((parcel) => parcel.arrays))];
    const limits = { degree, onProgress: options?.onProgress };
    return {
      arrays,
      work: (context) =>
        context.lend(arrays, () => invokeAll(cpuOf(runtime), parcels, context.control, limits)) as Promise<
          Returns<Bodies>
        >,
    };
  });
}
