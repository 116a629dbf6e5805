import type { Block, Instruction, Value, Variable } from '../ir/program.js';
import { blocksOf, contains, targetOf, walk, type Loop } from '../ir/walk.js';
import { MIN_INT, type Range } from './range.js';

/** How far a variable can move down and up. */
export interface Growth {
  readonly down: number;
  readonly up: number;
}

/** What the last pass over a loop found. That pass must have covered every trip. */
export interface LastPass {
  readonly definitions: readonly Instruction[];
  readonly ranges: readonly (Range | undefined)[];
  readonly trips: ReadonlyMap<Loop, number>;
}

const STILL: Growth = { down: 0, up: 0 };
/** The longest chain of sums and selects between the read of an accumulator and its assignment. */
const MAX_CHAIN = 10;

/** Zero trips or zero growth make zero, even against Infinity. */
export const times = (a: number, b: number) => (a === 0 || b === 0 ? 0 : a * b);

/**
 * How far one trip can move a variable that the loop only adds to, or undefined if it does anything else with it.
 * Every assignment gives some earlier value of the variable plus an amount, so the amounts' total bounds the move.
 */
export function growthPerTrip(loop: Loop, variable: Variable, pass: LastPass): Growth | undefined {
  const reads = new Set<Value>();
  walk(loop.body, (it) => it.kind === 'get' && it.variable === variable && reads.add(it.result));

  const offsetOf = (value: Value, depth: number): Growth | undefined => {
    if (reads.has(value)) return STILL;
    const it = pass.definitions[value];
    if (it.kind !== 'compute' || depth === MAX_CHAIN) return undefined;
    const [a, b, c] = it.operands;
    if (it.operator === 'i32.select') {
      const first = offsetOf(b, depth + 1);
      const second = first && offsetOf(c, depth + 1);
      return second && { down: Math.max(first.down, second.down), up: Math.max(first.up, second.up) };
    }
    if (it.operator === 'i32.sub') return moved(offsetOf(a, depth + 1), pass.ranges[b], -1);
    if (it.operator !== 'i32.add') return undefined;
    return moved(offsetOf(a, depth + 1), pass.ranges[b], 1) ?? moved(offsetOf(b, depth + 1), pass.ranges[a], 1);
  };

  const growthOf = (block: Block): Growth | undefined => {
    let [down, up] = [0, 0];
    for (const it of block) {
      const parts = blocksOf(it).map(growthOf);
      if (targetOf(it) === variable) parts.push(it.kind === 'set' ? offsetOf(it.value, 0) : undefined);
      const repeats = it.kind === 'loop' || it.kind === 'for' ? (pass.trips.get(it) ?? 0) : 1;
      for (const part of parts) {
        if (!part) return undefined;
        down += times(part.down, repeats);
        up += times(part.up, repeats);
      }
    }
    return { down, up };
  };
  return growthOf(loop.body);
}

/** An amount without a range was never reached. */
function moved(growth: Growth | undefined, amount: Range | undefined, sign: 1 | -1): Growth | undefined {
  if (!growth || !amount) return growth;
  const [least, most] = sign > 0 ? [amount.min, amount.max] : [-amount.max, -amount.min];
  return { down: growth.down + Math.max(0, -least), up: growth.up + Math.max(0, most) };
}

/** The constant that every full trip adds to a variable, if that is all that the loop does to it. */
export function strideOf(loop: Loop, variable: Variable, { definitions, ranges }: LastPass): number | undefined {
  const update = loop.body.find((it) => targetOf(it) === variable);
  if (update?.kind !== 'set' || contains(loop.body, (it) => it !== update && targetOf(it) === variable)) return;
  const sum = definitions[update.value];
  if (sum.kind !== 'compute' || sum.operator !== 'i32.add') return undefined;
  const isRead = (value: Value) =>
    loop.body.some((it) => it.kind === 'get' && it.variable === variable && it.result === value);
  const amount = isRead(sum.operands[0]) ? sum.operands[1] : isRead(sum.operands[1]) ? sum.operands[0] : undefined;
  const range = amount === undefined ? undefined : ranges[amount];
  return range && range.min === range.max && range.min !== 0 ? range.min : undefined;
}

/** The most trips that a loop starts, if a variable begins in `entry`, and is in `end` after each full trip. */
export function tripsWithStride(stride: number, entry: Range, end: Range): number {
  const mayHaveWrapped = stride > 0 ? end.min < MIN_INT + stride : end.max >= -MIN_INT + stride;
  if (mayHaveWrapped) return Infinity;
  return Math.max(0, Math.floor((stride > 0 ? end.max - entry.min : end.min - entry.max) / stride)) + 1;
}
