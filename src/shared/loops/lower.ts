import type { Span } from '../kernel/arrays.js';
import { type AnyFunction, isKernel, wrappingOf } from '../kernel/captures/wrappers.js';
import { bindKernel } from '../kernel/front/bind.js';
import { pack } from '../kernel/travel/pack.js';
import type { LentArray } from '../kernel/travel/parcel.js';
import type { Feed, Job, ModuleCall, ScriptJob } from '../schedule/job.js';
import type { LoopResult } from '../schedule/request.js';
import { kernelJob, scriptJob } from './jobs.js';
import { type LoopOptions, reduceTargetsOf } from './loop-options.js';
import type { Prepared } from './operation.js';
import type { LoopPayload } from './routines.js';
import { checkScript } from './script-checks.js';
import type { Settings } from './settings.js';

/** A loop as the user asked for it. */
export interface LoopCall {
  readonly routine: 'for' | 'for2D' | 'forEach';
  readonly body: AnyFunction;
  readonly steps: Span;
  readonly width: number;
  readonly options: LoopOptions<unknown, unknown>;
  readonly settings: Settings;
}

export function compilesAsKernel({ body, settings }: Pick<LoopCall, 'body' | 'settings'>): boolean {
  return isKernel(body) || (settings.precision === 'f32' && wrappingOf(body)?.kind !== 'module');
}

/** The job of a kernel, or a sentence that says why it has to run as JavaScript. */
export function lowerKernel(call: LoopCall, body = call.body, args = call.options.args): Job | string {
  const { options, steps, width, settings } = call;
  if (options.local) {
    throw new TypeError('A kernel has no `local` state. Combine its results with `reduce`, or use a plain function.');
  }
  const dimensions = call.routine === 'for2D' ? 2 : 1;
  const bound = bindKernel(body, { dimensions, args, reduce: reduceTargetsOf(options.reduce) });
  if ('doubles' in bound) return `It is JavaScript rather than compiled code: ${bound.doubles.replace(/\.$/, '')}.`;
  return kernelJob(bound, steps, width, settings);
}

/** Where the items of a `forEach` come from: a feed, or an array that travels with the body. */
export interface Items {
  readonly feed?: Feed;
  readonly lent?: unknown;
  readonly readOnly?: readonly LentArray[];
}

export function lowerScript(call: LoopCall, { feed, lent, readOnly }: Items = {}): ScriptJob {
  const { routine, body, steps, width, options, settings } = call;
  const { args, local } = options;
  const argsPosition = routine === 'for2D' ? 2 : 1;
  const parameters = routine === 'for2D' ? [undefined, undefined, args] : [undefined, args];
  const reduce = reduceTargetsOf(options.reduce);
  const mayRace = settings.checked && settings.degree > 1 && (steps.to - steps.from) * width > 1;
  checkScript(body, { parameters, reduce, mayRace });
  const payload = { body, args, width, usesLoop: mayReach(body, argsPosition + 1), init: local?.init, items: lent };
  const finish = local?.finish;
  return scriptJob(
    {
      name: body.name || routine,
      routine,
      parcel: pack(payload satisfies Record<keyof LoopPayload, unknown>),
      steps,
      width,
      feed,
      readOnly,
      moduleCall: moduleCallOf(call),
      reduce,
      onFinish: finish && ((state) => state && finish((state as { local: unknown }).local)),
    },
    settings,
  );
}

function moduleCallOf({ body, routine, options }: LoopCall): ModuleCall | undefined {
  const wrapping = wrappingOf(body);
  if (wrapping?.kind !== 'module' || routine === 'forEach' || options.local) return undefined;
  const { url, exportName } = wrapping;
  return { url, exportName, dimensions: routine === 'for2D' ? 2 : 1, args: pack(options.args) };
}

/** Defaults and rest parameters do not count toward a function's `length`, so any sign of one counts as a yes. */
function mayReach(body: AnyFunction, position: number): boolean {
  const wrapping = wrappingOf(body);
  if (wrapping && !('fn' in wrapping)) return true;
  const fn = wrapping?.fn ?? body;
  return fn.length > position || !PLAIN_PARAMETERS.test(String(fn));
}

const PLAIN_PARAMETERS = /^(?:[\w$]+|\([\w$\s,{}:]*\))\s*=>|^function[\w$\s]*\([\w$\s,{}:]*\)(?![^]*\barguments\b)/;

export function preparedLoop(job: Job, { options }: LoopCall, note?: string): Prepared<LoopResult> {
  const { onChunk } = options;
  return {
    arrays: job.arrays.map(({ data }) => data),
    work: (context) => context.run(job, onChunk || note ? { onChunk, note } : undefined),
  };
}
