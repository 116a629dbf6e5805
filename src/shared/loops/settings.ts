import type { Partitioner } from '../schedule/job.js';
import type { Backend } from '../schedule/request.js';
import { settingsOf } from '../task/task.js';
import type { Runtime } from './engine.js';
import type { DefaultOptions, Options } from './options.js';

/** An operation's options, with what it inherits from its parent and its runtime filled in. */
export interface Settings {
  readonly runtime: Runtime;
  readonly backend: Backend;
  /** Already `'f32'` where the backend implies it. */
  readonly precision: 'js' | 'f32';
  readonly signal: AbortSignal | undefined;
  readonly degree: number;
  readonly partitioner: Partitioner;
  readonly force: boolean;
  readonly checked: boolean;
  /** The precision as it was asked for, which is what children inherit. */
  readonly askedPrecision: 'js' | 'f32' | undefined;
}

/** Operations that set nothing share their runtime's settings, as very many may be waiting at once. */
const unchangedSettings = new WeakMap<Runtime, Settings>();

export function resolveSettings(options: Options, defaultRuntime: () => Runtime): Settings {
  const parent = options.parent && (settingsOf(options.parent) as Settings | undefined);
  const runtime = options.runtime ?? parent?.runtime ?? defaultRuntime();
  if (parent || setsAnything(options)) return mergeSettings(options, parent, runtime);
  let settings = unchangedSettings.get(runtime);
  if (!settings) unchangedSettings.set(runtime, (settings = mergeSettings(options, undefined, runtime)));
  return settings;
}

function setsAnything({ backend, precision, signal, degree, partitioner, force, checked }: Options): boolean {
  return (backend ?? precision ?? signal ?? degree ?? partitioner ?? force ?? checked) !== undefined;
}

function mergeSettings(options: Options, parent: Settings | undefined, runtime: Runtime): Settings {
  const base: DefaultOptions =
    parent?.runtime === runtime ? { ...parent, precision: parent.askedPrecision } : runtime.engine.defaults;
  const backend = options.backend ?? base.backend ?? 'auto';
  const askedPrecision = options.precision ?? base.precision;
  const impliesKernels = backend === 'gpu' || backend === 'hybrid';
  if (impliesKernels && options.precision === 'js') {
    throw new TypeError(
      `backend '${backend}' computes in 32 bits, so it cannot have precision 'js'. Use backend 'cpu', or leave precision out.`,
    );
  }
  return {
    runtime,
    backend,
    precision: impliesKernels ? 'f32' : (askedPrecision ?? 'js'),
    signal: options.signal ?? parent?.signal ?? base.signal,
    degree: options.degree ?? base.degree ?? Infinity,
    partitioner: options.partitioner ?? base.partitioner ?? 'dynamic',
    force: options.force ?? base.force ?? false,
    checked: options.checked ?? base.checked ?? true,
    askedPrecision,
  };
}
