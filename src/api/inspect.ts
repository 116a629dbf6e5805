import { compileToWasm } from '../cpu/wasm/compile.js';
import { describeWgsl } from '../gpu/wgsl/emit.js';
import { KernelCompileError } from '../shared/errors/index.js';
import type { AnyFunction } from '../shared/kernel/captures/wrappers.js';
import { bindKernel } from '../shared/kernel/front/bind.js';
import type { BoundKernel } from '../shared/kernel/launch.js';
import { kernelJob } from '../shared/loops/jobs.js';
import { LOOP_RULES, type ReduceTargets, reduceTargetsOf } from '../shared/loops/loop-options.js';
import { aFunction, checkOptions, mustBe, type OptionRules } from '../shared/loops/options.js';

export interface InspectOptions {
  /**
   * The loop's iterations, or its width and height. Which checks remain depends on it. The default is the
   * length of the longest array, or 2 by 2.
   */
  size?: number | readonly [width: number, height: number];
  reduce?: ReduceTargets;
  checked?: boolean;
}

export interface Inspection {
  wgsl: string;
  /** A WebAssembly module. */
  wasm: Uint8Array<ArrayBuffer>;
  /** What was and was not vectorised, in sentences. */
  notes: string[];
}

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) > 0;
const RULES: OptionRules = {
  size: mustBe(
    'a positive integer or [width, height]',
    (value) => isCount(value) || (Array.isArray(value) && value.length === 2 && value.every(isCount)),
  ),
  reduce: LOOP_RULES.reduce,
  checked: LOOP_RULES.checked,
};

/** Compiles a kernel without running it, and shows the generated code. */
export function inspect(fn: AnyFunction, args?: object, options: InspectOptions = {}): Inspection {
  aFunction(fn, 'The first argument of inspect');
  checkOptions('inspect', options, RULES);
  const bound = bindEitherWay(fn, args, options);
  const size = options.size ?? assumedSize(bound);
  const [width, steps] = typeof size === 'number' ? [1, size] : size;
  const settings = { checked: options.checked ?? true, partitioner: 'dynamic' } as const;
  const { plan, shape } = kernelJob(bound, { from: 0, to: steps }, width, settings);
  const { bytes, notes } = compileToWasm(plan.program, { shared: false });
  const splitting = plan.unsplittable ? [`It cannot be split over devices: ${plan.unsplittable}.`] : [];
  return { wgsl: describeWgsl(plan, shape.lengths), wasm: bytes, notes: [...notes, ...splitting] };
}

function assumedSize({ program, arrays }: BoundKernel): NonNullable<InspectOptions['size']> {
  return program.dimensions === 2 ? [2, 2] : Math.max(2, ...arrays.map(({ length }) => length));
}

function bind(fn: AnyFunction, args: unknown, options: InspectOptions, dimensions: 1 | 2): BoundKernel {
  const bound = bindKernel(fn, { dimensions, args, reduce: reduceTargetsOf(options.reduce) });
  if ('doubles' in bound)
    throw new TypeError(`This kernel runs as JavaScript, so it has no generated code: ${bound.doubles}`);
  return bound;
}

/** `(i, args)` and `(x, y)` look alike, so without a size the kernel is read the way in which it compiles. */
function bindEitherWay(fn: AnyFunction, args: unknown, options: InspectOptions): BoundKernel {
  if (options.size !== undefined) return bind(fn, args, options, typeof options.size === 'number' ? 1 : 2);
  const [likely, other] = fn.length > (args === undefined ? 1 : 2) ? ([2, 1] as const) : ([1, 2] as const);
  try {
    return bind(fn, args, options, likely);
  } catch (error) {
    if (!(error instanceof KernelCompileError)) throw error;
    try {
      return bind(fn, args, options, other);
    } catch (second) {
      // A `y` that is asked for a property was meant as `args`, which the caller left out.
      throw other === 1 && error.message.includes('is a number, which has no properties') ? second : error;
    }
  }
}
