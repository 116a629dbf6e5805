import { CaptureError } from '../../errors/index.js';
import { ArrayHandle, type NumberArray } from '../arrays.js';
import { readCaptures } from '../captures/captures.js';
import type { Link } from '../captures/link.js';
import type { Callable } from '../captures/wrappers.js';
import type { Program } from '../ir/program.js';
import type { TypedKernel, KernelCall, NeedsDoubles } from '../launch.js';
import { compile, type Variant } from './compile.js';
import { Reading } from './inputs/reading.js';

/** Programs kept for one kernel text. They differ in the types of its values, and in its helpers. */
const REMEMBERED_VARIANTS = 64;

/** For one and for two dimensions, the most recently used first. */
const variantsByLink = new WeakMap<Link, [Variant[], Variant[]]>();

/**
 * Reads the values that a kernel uses, as they are now, and gives the program for their types. A plain function or a
 * closure is taken as a kernel. Throws a `CaptureError` or a `KernelCompileError`.
 */
export function bindKernel(fn: Callable, call: KernelCall): TypedKernel | NeedsDoubles {
  const captures = readCaptures(fn, 'kernel');
  let both = variantsByLink.get(captures.link);
  if (!both) variantsByLink.set(captures.link, (both = [[], []]));
  const variants = both[call.dimensions - 1];
  for (let at = 0; at < variants.length; at++) {
    const variant = variants[at];
    const reading = new Reading(captures, call);
    if (!reading.follow(variant.probes)) continue;
    if (at > 0) variants.unshift(...variants.splice(at, 1));
    return bound(variant, reading);
  }
  const reading = new Reading(captures, call);
  const variant = compile(fn, captures, reading);
  variants.unshift(variant);
  variants.length = Math.min(variants.length, REMEMBERED_VARIANTS);
  return bound(variant, reading);
}

function bound(variant: Variant, { scalars, arrays }: Reading): TypedKernel | NeedsDoubles {
  if ('doubles' in variant) return { doubles: variant.doubles };
  const { program, written, returns } = variant;
  for (const target of written) {
    for (let other = 0; other < arrays.length; other++) {
      if (other !== target && overlap(arrays[target], arrays[other])) throw overlapError(program, target, other);
    }
  }
  return { program, scalars, arrays, returns };
}

function overlap(a: NumberArray, b: NumberArray): boolean {
  if (a instanceof ArrayHandle || b instanceof ArrayHandle || a.buffer !== b.buffer) return false;
  return Math.max(a.byteOffset, b.byteOffset) < Math.min(a.byteOffset + a.byteLength, b.byteOffset + b.byteLength);
}

function overlapError({ arrays }: Program, target: number, other: number): CaptureError {
  const [written, read] = [arrays[target].name, arrays[other].name];
  return new CaptureError(
    `'${written}' and '${read}' are different views that overlap in memory, and the kernel writes to '${written}'. ` +
      'Use one view with an offset in the index, or give it a copy made with slice().',
  );
}
