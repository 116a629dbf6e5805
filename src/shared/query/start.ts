import type { Runtime } from '../loops/engine.js';
import { startOperation } from '../loops/operation.js';
import { checkOptions, oneOf, OPTION_RULES, type OptionRules } from '../loops/options.js';
import { resolveSettings } from '../loops/settings.js';
import { unlessCanceled } from '../schedule/unless-canceled.js';
import type { Task } from '../task/task.js';
import { Builder } from './builder.js';
import type { DeviceArrayFactory } from './engine.js';
import { lowerToRows } from './lower.js';
import type { Run } from './lower-terminal.js';
import type { Plan } from './plan.js';
import { Reader } from './run/reader.js';
import { chunksOf, gather, listRows, type Rows, streamRows } from './run/rows.js';
import { Scope } from './run/scope.js';
import { describeSource } from './sources.js';
import { Misuse } from './worker/misuse.js';

/** What queries need from the layer above. */
export interface QueryHost {
  defaultRuntime(): Runtime;
  readonly createDeviceArray: DeviceArrayFactory;
}

const RULES: OptionRules = { ...OPTION_RULES, merge: oneOf('none', 'auto', 'full') };
const NAME = 'parallel';

/** Starts the one task of a query. `lower` is called at once, and what it throws faults the task bare. */
export function startQuery<T>(host: QueryHost, { options }: Plan, lower: (builder: Builder) => Run<T>): Task<T> {
  return startOperation({ name: NAME, options, rules: RULES, defaultRuntime: host.defaultRuntime }, (settings) => {
    const builder = new Builder(settings, host.createDeviceArray);
    const run = lower(builder);
    return {
      arrays: builder.pack(),
      async work(context) {
        for (const { reason } of builder.placements) if (reason) context.control.addReport(reason, []);
        // Even if no step can use it: whether a missing adapter is noticed must not depend on the steps.
        if (settings.backend === 'gpu') await settings.runtime.engine.scheduler.gpu();
        const scope = new Scope(context);
        try {
          const result = await run(scope);
          scope.throwIfCanceled();
          return result;
        } catch (error) {
          throw error instanceof Misuse ? new TypeError(error.message) : error;
        }
      },
    };
  });
}

/** Hands the reader of a query's task to a `for await` loop. The task lasts until the loop is left. */
export async function* iterateQuery(host: QueryHost, plan: Plan): AsyncGenerator<unknown, void, undefined> {
  const { merge } = plan.options;
  const opened = deferred<{ reader: Reader; scope: Scope }>();
  const left = deferred<void>();
  const task = startQuery(host, plan, (builder) => {
    if (merge === 'none') builder.yieldEachElement();
    const rows = lowerToRows(builder, plan);
    return async (scope) => {
      const reader = new Reader(merge === 'full' ? buffered(rows) : rows, scope);
      opened.resolve({ reader, scope });
      await unlessCanceled(left.promise, scope.cancellation).finally(() => reader.close());
    };
  });
  const ended = task.then(() => undefined as never);
  try {
    const { reader, scope } = await Promise.race([opened.promise, ended]);
    for await (const chunk of reader.rest()) {
      for (const element of chunk) {
        scope.throwIfCanceled();
        yield element;
      }
    }
    scope.throwIfCanceled();
  } catch (error) {
    left.reject(error);
    await ended;
  } finally {
    left.resolve();
    // A loop that was left has no use for a later fault.
    await ended.catch(() => {});
  }
}

function buffered(rows: Rows): Rows {
  return streamRows(async function* (scope) {
    yield* chunksOf(listRows(await gather(rows, scope)), scope);
  });
}

function deferred<T>() {
  let settle!: { resolve(value: T): void; reject(error: unknown): void };
  const promise = new Promise<T>((resolve, reject) => (settle = { resolve, reject }));
  // A task that faults before its work starts never looks at the promise.
  promise.catch(() => {});
  return { promise, ...settle };
}

/** Lowers the query as if for `for await`, and runs none of it. */
export function explainQuery(host: QueryHost, plan: Plan): string {
  checkOptions(NAME, plan.options, RULES);
  const builder = new Builder(resolveSettings(plan.options, host.defaultRuntime), host.createDeviceArray);
  lowerToRows(builder, plan);
  const lines = builder.placements.map(
    ({ steps, how, reason }, i) => `${i + 1}. ${steps.join(' → ')}: ${how}${reason ? ` (${reason})` : ''}`,
  );
  return [`source: ${describeSource(plan.source)}`, ...lines].join('\n');
}
