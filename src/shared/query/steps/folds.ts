import { type Builder, type Flow, inOrder, withKey } from '../builder.js';
import type { Folding, Optional } from '../plan.js';
import type { Outputs, Pass } from '../run/pass.js';
import { chunksOf, listRows, type Rows, streamRows } from '../run/rows.js';
import type { Scope } from '../run/scope.js';
import { KeyTable } from '../worker/key-table.js';
import type { Lambda, Stage } from '../worker/protocol.js';

// Each chunk folds its own elements. The parts are combined by jobs too, as the calling thread may be unable to call
// `combine`: it may be a module's function, and its list was read when the query started.

/** Parts are combined once this many more than there are keys have piled up, so that memory stays bounded. */
const MOST_SPARE_PARTS = 1024;

type Call = Omit<Exclude<Stage, { kind: 'equals' }>, 'kind'>;

/** A pass that calls one function on each item of a list. */
export function mapper(builder: Builder, call: Call): Pass {
  return builder.helper([{ kind: 'map', ...call }], { kind: 'collect', step: call.step });
}

/** The state of each key, in the order the keys first appear. A sink without keys has one state, or none. */
async function foldStates(outputs: Outputs, combiner: Pass, table: KeyTable, scope: Scope): Promise<unknown[]> {
  const states: unknown[] = [];
  /** For each key that has several parts, all of them, starting with its state. */
  const parts: (unknown[] | undefined)[] = [];
  let several: number[] = [];
  let spare = 0;
  const combine = async () => {
    if (spare === 0) return;
    const lists = several.map((id) => parts[id]);
    (await combiner.over(lists, scope)).forEach((state, i) => {
      states[several[i]] = state;
      parts[several[i]] = undefined;
    });
    [several, spare] = [[], 0];
  };
  for await (const { keys, values } of outputs) {
    values.forEach((state, i) => {
      const id = table.idOf(keys[0]?.[i]);
      if (id === states.length) return void (states.push(state), parts.push(undefined));
      spare++;
      if (parts[id]) return void parts[id].push(state);
      parts[id] = [states[id], state];
      several.push(id);
    });
    if (spare >= 3 * states.length + MOST_SPARE_PARTS) await combine();
  }
  await combine();
  return states;
}

export function reduce(builder: Builder, flow: Flow, fn: Lambda, step: string): (scope: Scope) => Promise<Optional> {
  const outputs = builder.sink(inOrder(flow), { kind: 'reduce', step, fn });
  const combiner = mapper(builder, { step, fn, calling: 'fold' });
  return async (scope) => (await foldStates(outputs(scope), combiner, new KeyTable(step), scope)) as [] | [unknown];
}

function foldingPasses(builder: Builder, { combine, result }: Folding, step: string) {
  const combiner = mapper(builder, { step, fn: combine, calling: 'fold', ownsInput: true });
  const finisher = result && mapper(builder, { step, fn: result, ownsInput: true });
  return { combiner, finish: (states: unknown[], scope: Scope) => finisher?.over(states, scope) ?? states };
}

export function aggregate(builder: Builder, flow: Flow, folding: Folding, step: string) {
  const { seed, accumulate } = folding;
  const outputs = builder.sink(inOrder(flow), { kind: 'aggregate', step, seed, accumulate });
  const { combiner, finish } = foldingPasses(builder, folding, step);
  const seeder = mapper(builder, { step, fn: seed, ownsInput: true });
  return async (scope: Scope): Promise<unknown> => {
    const states = await foldStates(outputs(scope), combiner, new KeyTable(step), scope);
    return (await finish(states.length > 0 ? states : await seeder.over([undefined], scope), scope))[0];
  };
}

export function aggregateBy(builder: Builder, flow: Flow, key: Lambda, folding: Folding, step: string): Rows {
  const { seed, accumulate } = folding;
  const outputs = builder.sink(withKey(inOrder(flow), key, step), { kind: 'aggregateBy', step, seed, accumulate });
  const { combiner, finish } = foldingPasses(builder, folding, step);
  return streamRows(async function* (scope) {
    const table = new KeyTable(step);
    const values = await finish(await foldStates(outputs(scope), combiner, table, scope), scope);
    yield* chunksOf(listRows(values.map((value, id) => ({ key: table.keys[id], value }))), scope);
  });
}
