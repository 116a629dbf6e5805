import { type Builder, type Flow, flowOf, inOrder, withStage } from './builder.js';
import { readsIndex } from './lambdas.js';
import type { Plan, Step, StepOf } from './plan.js';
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
    case 'join':
    case 'groupJoin': {
      const pairs = flowOf(pairsOf(flow, step, context), flow.ordered);
      return withStage(pairs, { kind: 'map', step: step.name, fn: step.fn, calling: 'pair' });
    }
    default:
      return flowOf(rowsAfter(flow, step, context), flow.ordered);
  }
}

function fuse(flow: Flow, step: StepOf<'map' | 'filter' | 'reject'>, { builder, demand }: StepContext): Flow {
  const indexed = readsIndex(step);
  // After a filter, no chunk knows how many elements came before it until those have been counted.
  const renumbered = flow.stages.some(({ kind }) => kind !== 'map' && kind !== 'takeWhile');
  let before = indexed && renumbered ? flowOf(builder.rows(inOrder(flow), demand), flow.ordered) : flow;
  if (before.stages.length === 0 && demand < Infinity) before = { ...before, rows: take(before.rows, demand) };
  const { kind, name, fn } = step;
  return withStage(before, { kind, step: name, fn, calling: indexed ? 'indexed' : undefined, awaits: kind === 'map' });
}

/** Only the calling thread can tell an object from its copy. */
function identical(rows: Rows, value: unknown): Rows {
  return streamRows(async function* (scope) {
    for await (const chunk of chunksOf(rows, scope)) yield chunk.filter((element) => element === value);
  });
}

function pairsOf(flow: Flow, step: StepOf<'zip' | 'join' | 'groupJoin'>, context: StepContext): Rows {
  const { builder, demand, flowOfOther } = context;
  if (step.kind !== 'zip') {
    return matched(builder, { flow, key: step.key }, { flow: flowOfOther(step.other), key: step.otherKey }, step.kind);
  }
  const left = builder.rows(inOrder(flow), demand);
  return zip(left, builder.rows(inOrder(flowOfOther(step.other)), demand));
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
      return scan(builder, builder.rows(inOrder(flow), demand), step.fn, name);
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
