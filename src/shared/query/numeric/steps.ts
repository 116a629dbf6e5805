import { ArrayHandle } from '../../kernel/arrays.js';
import { readsIndex } from '../lambdas.js';
import { demandsOf } from '../lower-step.js';
import type { Plan, Step, Terminal } from '../plan.js';
import { rowsOfSource } from '../sources.js';
import type { Lambda } from '../worker/protocol.js';
import { scan } from './folds.js';
import { dropWhile, take, takeWhile } from './positions.js';
import { sort } from './sort.js';
import { viewOfRows } from './sources.js';
import { Unfit } from './template.js';
import { equalTo } from './totals.js';
import { filtered, mapped, paired, rangeView, reversed, sliced, type View } from './view.js';
import { isKernel } from '../../kernel/captures/wrappers.js';

export interface StepContext {
  /** Whether plain functions count as kernels. */
  readonly isF32: boolean;
  /** Collects the device arrays that the other sides of zips read. */
  readonly arrays: ArrayHandle[];
}

export function functionsOf(part: Step | Terminal): Lambda[] {
  const { fn, key, folding, levels } = part as Partial<Step & { kind: 'aggregateBy' } & { fn: Lambda }> & {
    levels?: { key: Lambda }[];
  };
  const all = [fn, key, ...Object.values(folding ?? {}), ...(levels ?? []).map((level) => level.key)];
  return all.filter((given) => given !== undefined);
}

/** Plain functions keep JavaScript's results unless the precision says otherwise. */
export function assertMayCompile(part: Step | Terminal, { isF32 }: StepContext): void {
  if (!isF32 && !functionsOf(part).every(isKernel)) throw new Unfit('it has a function that is not a kernel');
}

/** `demand` is the most elements that the step can need. */
export function viewAfter(view: View, step: Step, demand: number, context: StepContext): View {
  assertMayCompile(step, context);
  switch (step.kind) {
    case 'map':
    case 'filter':
    case 'reject': {
      const [input, arity] = readsIndex(step) ? [paired(take(view, demand), rangeView(0, Infinity)), 2] : [view, 1];
      return step.kind === 'map'
        ? mapped(input, step.fn, arity)
        : filtered(input, step.fn, step.kind === 'filter', arity);
    }
    case 'equals':
      return filtered(view, equalTo(step.value, view), true);
    case 'zip': {
      const other = take(viewOfPlan(step.other, context), Math.min(demand, view.most));
      return mapped(paired(take(view, Math.min(demand, other.most)), other), step.fn, 2);
    }
    case 'take':
      return take(view, demand);
    case 'drop':
      return step.count === Infinity ? take(view, 0) : sliced(take(view, demand), step.count, Infinity);
    case 'takeWhile':
      return takeWhile(demand < Infinity ? take(view, demand) : view, step.fn);
    case 'dropWhile':
      return dropWhile(view, step.fn);
    case 'reverse':
      return reversed(view);
    case 'scan':
      return scan(demand < Infinity ? take(view, demand) : view, step.fn);
    case 'sort':
      return sort(view, step.levels);
    case 'ordered':
    case 'unordered':
      return view;
    default:
      throw new Unfit('it has no compiled form');
  }
}

function viewOfPlan({ source, steps, options }: Plan, outer: StepContext): View {
  const context = { ...outer, isF32: outer.isF32 || options.precision === 'f32' };
  if (source.kind === 'data' && source.data instanceof ArrayHandle) context.arrays.push(source.data);
  const demands = demandsOf(steps);
  return steps.reduce(
    (view, step, at) => viewAfter(view, step, demands[at], context),
    viewOfRows(rowsOfSource(source), context.isF32),
  );
}
