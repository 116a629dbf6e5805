import { type Builder, type Flow, withKey } from '../builder.js';
import type { Outputs } from '../run/pass.js';
import { chunksOf, LARGEST_CHUNK, listRows, type Rows, streamRows } from '../run/rows.js';
import type { Scope } from '../run/scope.js';
import type { Group } from '../types.js';
import { KeyTable } from '../worker/key-table.js';
import type { Lambda } from '../worker/protocol.js';

// Where keys repeat, workers name each one once for a chunk, and the calling thread looks up only those.

/** A flow, and the function that gives its elements' keys. */
export interface Keyed {
  readonly flow: Flow;
  readonly key: Lambda | undefined;
}

type Open = (scope: Scope) => Outputs;

function keyedPass(builder: Builder, { flow, key }: Keyed, kind: 'distinct' | 'group', step: string): Open {
  return builder.sink(withKey(flow, key, step), { kind, step });
}

/** The first element with each key, from one side after the other. */
export function distinct(builder: Builder, sides: readonly Keyed[], step: string): Rows {
  const passes = sides.map((side) => keyedPass(builder, side, 'distinct', step));
  return streamRows(async function* (scope) {
    const seen = new KeyTable(step);
    for (const outputs of passes) {
      for await (const { keys, values } of outputs(scope)) yield values.filter((_, i) => seen.add(keys[0][i]));
    }
  });
}

/** The distinct elements that are in `other`, or that are not. */
export function compared(builder: Builder, flow: Flow, other: Flow, step: 'intersect' | 'except'): Rows {
  const outputs = keyedPass(builder, { flow, key: undefined }, 'distinct', step);
  const otherOutputs = keyedPass(builder, { flow: other, key: undefined }, 'distinct', step);
  return streamRows(async function* (scope) {
    const others = new KeyTable(step);
    for await (const { keys } of otherOutputs(scope)) for (const key of keys[0]) others.add(key);
    const seen = new KeyTable(step);
    const belongs = (key: unknown) => (others.find(key) !== undefined) === (step === 'intersect') && seen.add(key);
    for await (const { values } of outputs(scope)) yield values.filter(belongs);
  });
}

async function gatherGroups(outputs: Outputs, step: string): Promise<{ table: KeyTable; lists: unknown[][] }> {
  const table = new KeyTable(step);
  const lists: unknown[][] = [];
  for await (const { keys, groups, values } of outputs) {
    const ids = keys[0].map((key) => table.idOf(key));
    for (let i = 0; i < values.length; i++) {
      const id = ids[groups![i]];
      // An empty array that is pushed to makes room for 17 elements, which most groups of a join never have.
      if (id === lists.length) lists.push([values[i]]);
      else lists[id].push(values[i]);
    }
  }
  return { table, lists };
}

export function groupBy(builder: Builder, side: Keyed, step: string): Rows {
  const outputs = keyedPass(builder, side, 'group', step);
  return streamRows(async function* (scope) {
    const { table, lists } = await gatherGroups(outputs(scope), step);
    const groups = lists.map((values, id): Group<unknown, unknown> => ({ key: table.keys[id], values }));
    yield* chunksOf(listRows(groups), scope);
  });
}

/** Each element paired with each of its matches, or for `groupJoin` with the list of them. */
export function matched(builder: Builder, side: Keyed, other: Keyed, step: 'join' | 'groupJoin'): Rows {
  const outputs = keyedPass(builder, side, 'group', step);
  const otherOutputs = keyedPass(builder, other, 'group', step);
  return streamRows(async function* (scope) {
    const { table, lists } = await gatherGroups(otherOutputs(scope), step);
    const matchesOf = (key: unknown): unknown[] => lists[table.find(key) ?? lists.length] ?? [];
    for await (const { keys, groups, values } of outputs(scope)) {
      const matches = keys[0].map(matchesOf);
      let pairs: unknown[][] = [];
      let weight = 0;
      for (let i = 0; i < values.length; i++) {
        const list = matches[groups![i]];
        // A list of its own, since the function may return it, and the caller then change it.
        if (step === 'groupJoin') pairs.push([values[i], list.slice()]);
        else for (const match of list) pairs.push([values[i], match]);
        if ((weight += list.length) < LARGEST_CHUNK) continue;
        yield pairs;
        [pairs, weight] = [[], 0];
        await scope.pause();
      }
      yield pairs;
    }
  });
}
