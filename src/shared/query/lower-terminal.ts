import { ARRAY_TYPES, type ArrayTypeName, type TypedArray } from '../kernel/arrays.js';
import { type Builder, type Flow, inOrder, withKey, withStage } from './builder.js';
import type { Optional, Results, Terminal, TerminalOf } from './plan.js';
import { chunksOf, gather, hostNumbers, lengthWithin, type Rows, sliceRows } from './run/rows.js';
import type { Scope } from './run/scope.js';
import { aggregate, reduce } from './steps/folds.js';
import { ExactSum } from './worker/exact-sum.js';
import { checkKey, Extreme } from './worker/keys.js';

export type Run<T = unknown> = (scope: Scope) => Promise<T>;

/** Ends a flow, as JavaScript. */
export function lowerTerminal(builder: Builder, flow: Flow, terminal: Terminal): Run {
  const { name } = terminal;
  switch (terminal.kind) {
    case 'array': {
      const rows = builder.rows(flow);
      return (scope) => gather(rows, scope);
    }
    case 'typedArray': {
      const rows = builder.rows(flow);
      return (scope) => toTypedArray(rows, terminal.type, scope);
    }
    case 'deviceArray':
      return toDeviceArray(builder.rows(flow), terminal);
    case 'map':
      return toMap(builder, flow, terminal);
    case 'count':
      return count(builder, flow, name);
    case 'forEach': {
      const run = count(builder, withStage(flow, { kind: 'map', step: name, fn: terminal.fn, awaits: true }), name);
      return async (scope) => void (await run(scope));
    }
    case 'sum':
      return sum(builder, flow, name);
    case 'last':
      return last(builder, flow, name);
    case 'extreme':
      return extreme(builder, flow, terminal);
    case 'reduce':
      return reduce(builder, flow, terminal.fn, name);
    case 'aggregate':
      return aggregate(builder, flow, terminal.folding, name);
  }
}

async function toTypedArray(rows: Rows, type: ArrayTypeName, scope: Scope): Promise<TypedArray> {
  const Type: new (source: ArrayLike<number> | number) => TypedArray = ARRAY_TYPES[type] as never;
  if (rows.kind === 'numbers') return new Type(await hostNumbers(rows, scope));
  const pieces: TypedArray[] = [];
  for await (const chunk of chunksOf(rows, scope)) pieces.push(new Type(chunk as number[]));
  if (pieces.length === 1) return pieces[0];
  const all = new Type(pieces.reduce((total, { length }) => total + length, 0));
  pieces.reduce((offset, piece) => (all.set(piece, offset), offset + piece.length), 0);
  return all;
}

function toDeviceArray(rows: Rows, { type, create }: TerminalOf<'deviceArray'>): Run<Results['deviceArray']> {
  return async (scope) => {
    const numbers = await (rows.kind === 'numbers' ? hostNumbers(rows, scope) : toTypedArray(rows, type, scope));
    const array = create(numbers.length);
    array.host.set(numbers);
    return array;
  };
}

function toMap(builder: Builder, flow: Flow, { name: step, key, value }: TerminalOf<'map'>): Run<Results['map']> {
  const keyed = withKey(flow, key, step);
  const entries = value ? withStage(keyed, { kind: 'map', step, fn: value }) : keyed;
  const outputs = builder.sink(entries, { kind: 'collect', step });
  return async (scope) => {
    const map = new Map<unknown, unknown>();
    for await (const { keys, values } of outputs(scope)) {
      for (let i = 0; i < values.length; i++) map.set(checkKey(keys[0][i], step), values[i]);
    }
    return map;
  };
}

function count(builder: Builder, flow: Flow, step: string): Run<number> {
  const { rows } = flow;
  const outputs = flow.stages.length > 0 ? builder.sink(flow, { kind: 'count', step }) : undefined;
  return async (scope) => {
    let total = 0;
    if (outputs) for await (const { count } of outputs(scope)) total += count;
    else if (rows.kind === 'stream') for await (const { length } of rows.open(scope)) total += length;
    else total = rows.kind === 'numbers' ? lengthWithin(rows, await rows.load(scope)) : rows.length;
    return total;
  };
}

function sum(builder: Builder, flow: Flow, step: string): Run<Results['sum']> {
  const outputs = builder.sink(flow, { kind: 'sum', step });
  return async (scope) => {
    const total = new ExactSum();
    let count = 0;
    for await (const output of outputs(scope)) {
      for (const term of output.values) total.add(term as number);
      count += output.count;
    }
    return { sum: total.value(), count };
  };
}

function last(builder: Builder, flow: Flow, step: string): Run<Optional> {
  const { rows } = flow;
  const outputs = flow.stages.length > 0 ? builder.sink(inOrder(flow), { kind: 'last', step }) : undefined;
  const isKnown = rows.kind !== 'stream' && rows.kind !== 'numbers';
  const tail = isKnown ? sliceRows(rows, Math.max(0, rows.length - 1), 1) : rows;
  return async (scope) => {
    let found: Optional = [];
    const keep = (chunk: readonly unknown[]) => chunk.length > 0 && (found = [chunk.at(-1)]);
    if (outputs) for await (const { values } of outputs(scope)) keep(values);
    else for await (const chunk of chunksOf(tail, scope)) keep(chunk);
    return found;
  };
}

function extreme(builder: Builder, flow: Flow, { name: step, key, largest }: TerminalOf<'extreme'>): Run<Optional> {
  const outputs = builder.sink(withKey(flow, key, step), { kind: 'extreme', step, largest });
  return async (scope) => {
    const best = new Extreme(largest, step);
    let found: Optional = [];
    for await (const { keys, values } of outputs(scope)) {
      if (values.length > 0 && best.offer(keys[0][0])) found = [values[0]];
    }
    return found;
  };
}
