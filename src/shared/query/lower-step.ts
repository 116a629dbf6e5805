import type { TypedArray } from '../kernel/arrays.js';
import { type Builder, type Flow, flowOf, inOrder, withStage } from './builder.js';
import { readsIndex } from './lambdas.js';
import type { Plan, Step, StepOf } from './plan.js';
import { ownView } from './run/input.js';
import { chunksOf, type Rows, streamRows } from './run/rows.js';
import { aggregateBy } from './steps/folds.js';
import { compared, distinct, groupBy, matched } from './steps/keyed.js';
import { batch, concat, drop, dropWhile, reverse, take, zip } from './steps/positions.js';
import { scan } from './steps/scan.js';
import { sort } from './steps/sort.js';
import { isKey } from './worker/keys.js';
import type { Lambda } from './worker/protocol.js';

export interface StepContext {
  readonly builder: Builder;
  /** The most elements that the step can need from its input. */
  readonly demand: number;
  flowOfOther(other: Plan): Flow;
}

/** Adds one step to a flow, as JavaScript. */
export function lowerStep(flow: Flow, step: Step, context: StepContext): Flow {
  switch (step.kind) {
    case 'map':
    case 'filter':
    case 'reject':
      return fuse(flow, step, context);
    case 'flatMap':
    case 'takeWhile':
      return withStage(flow, { kind: step.kind, step: step.name, fn: step.fn });
    case 'equals':
      if (isKey(step.value)) return withStage(flow, { kind: 'equals', step: step.name, value: step.value });
      return flowOf(identical(context.builder.rows(flow), step.value), flow.ordered);
    case 'ordered':
    case 'unordered':
      return { ...flow, ordered: step.kind === 'ordered' };
    case 'sort':
      return flowOf(sort(context.builder, flow, step.levels, step.name));
    case 'zip':
      return zipped(flow, step, context);
    case 'join':
    case 'groupJoin': {
      const other = { flow: context.flowOfOther(step.other), key: step.otherKey };
      return callOnPairs(
        flowOf(matched(context.builder, { flow, key: step.key }, other, step.kind), flow.ordered),
        step,
      );
    }
    default:
      return flowOf(rowsAfter(flow, step, context), flow.ordered);
  }
}

/** The flow, or a new pass after it, in which an element's position in the input is its index. */
function numbered(flow: Flow, { builder, demand }: StepContext): Flow {
  if (flow.stages.every(({ kind }) => kind === 'map' || kind === 'takeWhile')) return flow;
  // After a filter, no chunk knows how many elements came before it until those have been counted.
  return flowOf(builder.rows(inOrder(flow), demand), flow.ordered);
}

function fuse(flow: Flow, step: StepOf<'map' | 'filter' | 'reject'>, context: StepContext): Flow {
  const indexed = readsIndex(step);
  let before = indexed ? numbered(flow, context) : flow;
  if (before.stages.length === 0) before = { ...before, rows: take(before.rows, context.demand) };
  const { kind, name, fn } = step;
  return withStage(before, { kind, step: name, fn, calling: indexed ? 'indexed' : undefined, awaits: kind === 'map' });
}

/** Only the calling thread can tell an object from its copy. */
function identical(rows: Rows, value: unknown): Rows {
  return streamRows(async function* (scope) {
    for await (const chunk of chunksOf(rows, scope)) yield chunk.filter((element) => element === value);
  });
}

function callOnPairs(pairs: Flow, { name, fn }: StepOf<'zip' | 'join' | 'groupJoin'>): Flow {
  return withStage(pairs, { kind: 'map', step: name, fn, calling: 'pair' });
}

/** Workers read a range or a typed array by themselves. Any other side is paired up on the calling thread. */
function zipped(flow: Flow, step: StepOf<'zip'>, context: StepContext): Flow {
  const { builder, demand } = context;
  const right = builder.rows(inOrder(context.flowOfOther(step.other)), demand);
  const most = Math.min(demand, right.length ?? Infinity);
  if (right.kind !== 'range' && !(right.kind === 'numbers' && right.source)) {
    return callOnPairs(flowOf(zip(take(builder.rows(inOrder(flow), most), most), right), flow.ordered), step);
  }
  const left = numbered(flow, { ...context, demand: most });
  // A device array is a typed array by the time the stage runs.
  const numbers = right.kind === 'numbers' ? (ownView(right.source!) as TypedArray) : undefined;
  const stage = {
    kind: 'map',
    step: step.name,
    fn: step.fn,
    calling: 'zip',
    other: { numbers, start: right.start },
  } as const;
  return withStage({ ...left, rows: take(left.rows, most) }, stage);
}

function rowsAfter(flow: Flow, step: Step, context: StepContext): Rows {
  const { builder, demand, flowOfOther } = context;
  const { name } = step;
  const keyed = (side: Flow, key?: Lambda) => ({ flow: side, key });
  switch (step.kind) {
    case 'distinct':
      return distinct(builder, [keyed(flow, step.key)], name);
    case 'union':
      return distinct(builder, [keyed(flow), keyed(flowOfOther(step.other))], name);
    case 'intersect':
    case 'except':
      return compared(builder, flow, flowOfOther(step.other), step.kind);
    case 'groupBy':
      return groupBy(builder, keyed(flow, step.key), name);
    case 'aggregateBy':
      return aggregateBy(builder, flow, step.key, step.folding, name);
    case 'scan':
      return scan(builder, take(builder.rows(inOrder(flow), demand), demand), step.fn, name);
    case 'dropWhile': {
      const rows = builder.rows(inOrder(flow));
      builder.place([name], 'JavaScript over growing windows, until an element fails');
      const stage = { kind: 'takeWhile', step: name, fn: step.fn } as const;
      return dropWhile(rows, builder.helper([stage], { kind: 'count', step: name }));
    }
    default: {
      const rows = moved(builder.rows(flow, demand), step, context);
      builder.place([name], rows.kind === 'stream' ? 'on the calling thread' : 'by position, at no cost');
      return rows;
    }
  }
}

function moved(rows: Rows, step: Step, { builder, flowOfOther }: StepContext): Rows {
  switch (step.kind) {
    case 'take':
      return take(rows, step.count);
    case 'drop':
      return drop(rows, step.count);
    case 'batch':
      return batch(rows, step.count);
    case 'concat':
      return concat(rows, builder.rows(flowOfOther(step.other)));
    default:
      return reverse(rows);
  }
}

/** For each step, the most elements that it can need from the step before. */
export function demandsOf(steps: readonly Step[]): number[] {
  const demands: number[] = [];
  for (let at = steps.length - 1, demand = Infinity; at >= 0; at--) demands[at] = demand = demandOf(steps[at], demand);
  return demands;
}

function demandOf(step: Step, wanted: number): number {
  switch (step.kind) {
    case 'take':
      return Math.min(step.count, wanted);
    case 'drop':
      return step.count + wanted;
    case 'batch':
      return wanted && step.count * wanted;
    case 'map':
    case 'scan':
    case 'zip':
    case 'concat':
    case 'takeWhile':
    case 'ordered':
    case 'unordered':
      return wanted;
    default:
      return Infinity;
  }
}
