import type { Program, Value } from '../../shared/kernel/ir/program.js';
import { walk } from '../../shared/kernel/ir/walk.js';
import type { LaunchPlan, LaunchShape } from '../../shared/kernel/launch.js';

/** Drivers unroll loops up to about this long. */
const LARGEST_BOUND = 32;
/** A job of fewer instructions cannot win back the time that another shader takes to compile. */
const LEAST_INSTRUCTIONS = 2 ** 26;
const MOST_VARIANTS = 8;

interface History {
  readonly bounds: readonly number[];
  readonly variants: Set<string>;
}

const histories = new WeakMap<Program, History>();

/** The integer scalars that the end of some counted loop is worked out from, with nothing but constants. */
function boundScalars(program: Program): number[] {
  const sources = new Map<Value, number[]>();
  const bounds = new Set<number>();
  walk(program.body, (it) => {
    if (it.kind === 'const') sources.set(it.result, []);
    else if (it.kind === 'scalar' && program.scalars[it.scalar].type === 'i32') sources.set(it.result, [it.scalar]);
    else if (it.kind === 'compute' && it.operands.every((operand) => sources.has(operand))) {
      sources.set(it.result, [...new Set(it.operands.flatMap((operand) => sources.get(operand)!))]);
    } else if (it.kind === 'for') sources.get(it.to)?.forEach((scalar) => bounds.add(scalar));
  });
  return [...bounds];
}

/**
 * The scalars to compile in as constants, by their index. Loops too large for the optimiser to unroll are still worth
 * writing out for a GPU, which can then keep a whole table in registers.
 */
export function fixedBounds(
  { program, cost }: LaunchPlan,
  { steps, width, scalars }: LaunchShape,
): Record<number, number> {
  if ((steps.to - steps.from) * width * cost < LEAST_INSTRUCTIONS) return {};
  let history = histories.get(program);
  if (!history) histories.set(program, (history = { bounds: boundScalars(program), variants: new Set() }));
  const small = history.bounds.filter((scalar) => scalars[scalar] >= 0 && scalars[scalar] <= LARGEST_BOUND);
  const fixed = Object.fromEntries(small.map((scalar) => [scalar, scalars[scalar]]));
  const key = JSON.stringify(fixed);
  if (history.variants.size < MOST_VARIANTS) history.variants.add(key);
  return history.variants.has(key) ? fixed : {};
}
