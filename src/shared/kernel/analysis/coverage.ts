import type { Block, Instruction, Label, Value } from '../ir/program.js';
import { breaksOut, contains, type InstructionOf } from '../ir/walk.js';
import type { Window } from '../launch.js';
import type { LaunchAnalysis } from './analyse.js';
import { combine } from './linear.js';

/** The cells `offset + Σ gap × n`, for every `n` below `count` along each axis, counted from the window's low end. */
interface Patch {
  readonly offset: number;
  readonly axes: readonly { readonly gap: number; readonly count: number }[];
}

/** The patches that are written on every path to some point, by a key that names the store's address. */
type Written = ReadonlyMap<string, Patch> | undefined;

/** Each store copies the patches so far, so only this many are followed. */
const MAX_PATCHES = 64;

/** Whether every step that ends without a fault has written each cell of the array's window. */
export function writesEveryCell(launch: LaunchAnalysis, array: number, window: Window): boolean {
  const size = Math.abs(window.stride);
  const { body } = launch.survey.program;
  // A device may drop the rest of a row after a signal.
  if (window.high - window.low + 1 !== size || contains(body, (it) => it.kind === 'signal')) return false;
  const exits = new Map<Label, Written>();
  /** The enclosing loops that are certain to make all of their trips, by their counters. */
  const sweeps = new Map<Value, InstructionOf<'for'>>();

  const after = (it: Instruction, written: NonNullable<Written>): Written => {
    switch (it.kind) {
      case 'store': {
        const entry =
          it.array === array && written.size < MAX_PATCHES ? patchOf(launch, it.index, sweeps, window) : undefined;
        return entry ? new Map([...written, entry]) : written;
      }
      case 'if':
        return common(through(it.then, written), through(it.else, written));
      case 'block':
        return common(through(it.body, written), exits.get(it.label));
      case 'break':
        return void exits.set(it.label, common(exits.get(it.label), written));
      case 'for':
      case 'loop': {
        const isSweep = it.kind === 'for' && launch.findings.exactTrips.get(it) && !breaksOut(it.body);
        if (isSweep) sweeps.set(it.counter, it);
        const end = through(it.body, written);
        return isSweep ? end : written;
      }
      default:
        return written;
    }
  };
  const through = (block: Block, entry: Written) => block.reduce((written, it) => written && after(it, written), entry);
  return covers([...(through(body, new Map())?.values() ?? [])], size);
}

function common(a: Written, b: Written): Written {
  return a && b && a !== b ? new Map([...a].filter(([key]) => b.has(key))) : (a ?? b);
}

function patchOf(
  { survey, linear, findings, shape }: LaunchAnalysis,
  index: Value,
  sweeps: ReadonlyMap<Value, InstructionOf<'for'>>,
  window: Window,
): [key: string, patch: Patch] | undefined {
  let form = linear.of(index);
  const key = `${form.constant} ${[...form.factors].sort((a, b) => a[0] - b[0]).join(' ')}`;
  const axes: { gap: number; count: number }[] = [];
  // A counter is its loop's start plus a multiple of its step, and the start may hold outer counters.
  for (const [counter, loop] of [...sweeps].reverse()) {
    const factor = form.factors.get(counter);
    if (factor === undefined) continue;
    axes.push({ gap: factor * loop.step, count: findings.exactTrips.get(loop)! });
    form = combine(combine(form, linear.of(counter), -factor), linear.of(loop.from), factor);
  }
  let stride = 0;
  for (const [value, factor] of form.factors) {
    const it = survey.definitions[value];
    if (it.kind !== 'index') return undefined;
    if (it.axis === survey.program.dimensions - 1) stride = factor;
    else axes.push({ gap: factor, count: shape.width });
  }
  if (stride !== window.stride) return undefined;
  const offset = axes.reduce((sum, { gap, count }) => sum + Math.min(0, gap * (count - 1)), form.constant - window.low);
  const upward = axes.filter(({ count }) => count > 1).map(({ gap, count }) => ({ gap: Math.abs(gap), count }));
  return [key, { offset, axes: upward.sort((a, b) => a.gap - b.gap) }];
}

/** Whether the patches leave no gap from 0 up to `size`. */
function covers(patches: readonly Patch[], size: number): boolean {
  let reached = 0;
  for (const { offset, axes } of patches.toSorted((a, b) => a.offset - b.offset)) {
    const run = axes.reduce((length, { gap, count }) => (gap <= length ? length + gap * (count - 1) : length), 1);
    if (offset <= reached) reached = Math.max(reached, offset + run);
  }
  if (reached >= size) return true;
  // Interleaved patches, such as the channels of a row of pixels, cover the whole if they cover one period.
  const period = patches.map(({ axes }) => axes.at(-1)).find((axis) => axis && axis.gap * axis.count === size);
  if (!period) return false;
  const repeating = patches.filter(
    ({ axes }) => axes.at(-1)?.gap === period.gap && axes.at(-1)?.count === period.count,
  );
  return covers(
    repeating.map(({ offset, axes }) => ({ offset, axes: axes.slice(0, -1) })),
    period.gap,
  );
}
