import { ARRAY_TYPES, type TypedArray } from '../kernel/arrays.js';
import { type Builder, type Flow, inOrder, withKey, withStage } from './builder.js';
import type { Optional, Results, Terminal, TerminalOf } from './plan.js';
import { chunksOf, gather, hostNumbers, lengthWithin, openIndexed } from './run/rows.js';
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
    case 'typedArray':
      return stored(
        builder,
        flow,
        terminal,
        (length) => new ARRAY_TYPES[terminal.type](length),
        (array) => array,
      );
    case 'deviceArray':
      return stored(builder, flow, terminal, terminal.create, (array) => array.host);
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

/** Stores the elements in the cells of an array that is made once their number is known. */
function stored<A>(
  builder: Builder,
  flow: Flow,
  { name: step, type }: TerminalOf<'typedArray' | 'deviceArray'>,
  create: (length: number) => A,
  cellsOf: (array: A) => TypedArray,
): Run<A> {
  const { rows } = flow;
  const outputs = flow.stages.length > 0 ? builder.sink(flow, { kind: 'numbers', step, type }) : undefined;
  const Type = ARRAY_TYPES[type] as new (numbers: readonly unknown[]) => TypedArray;
  return async (scope) => {
    const pieces: TypedArray[] = [];
    if (outputs) for await (const { values } of outputs(scope)) pieces.push(values[0] as TypedArray);
    else if (rows.kind === 'numbers') pieces.push(await hostNumbers(rows, scope));
    else for await (const chunk of chunksOf(rows, scope)) pieces.push(new Type(chunk));
    const array = create(pieces.reduce((total, { length }) => total + length, 0));
    let offset = 0;
    for (const piece of pieces) {
      cellsOf(array).set(piece, offset);
      offset += piece.length;
    }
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
  return async (scope) => {
    let found: Optional = [];
    const keep = (chunk: readonly unknown[]) => chunk.length > 0 && (found = [chunk.at(-1)]);
    if (outputs) for await (const { values } of outputs(scope)) keep(values);
    else if (rows.kind === 'stream') for await (const chunk of rows.open(scope)) keep(chunk);
    else {
      const { length, slice } = await openIndexed(rows, scope);
      keep(slice(Math.max(0, length - 1), length));
    }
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
