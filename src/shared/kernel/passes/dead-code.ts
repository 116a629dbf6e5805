import type { Block, Instruction, Program, Value, Variable } from '../ir/program.js';
import { blocksOf, canFault, mapBlocks, operandsOf, resultOf, targetOf } from '../ir/walk.js';

/** Removes whatever no store, fault or signal depends on, including variables that only feed each other. */
export function removeDeadCode(program: Program): Program {
  const live = findLive(program);
  const sweep = (block: Block): Block => block.filter((it) => live.has(it)).map((it) => mapBlocks(it, sweep));
  return { ...program, body: sweep(program.body) };
}

function isObservable(it: Instruction): boolean {
  if (it.kind === 'loop') return it.maxTrips === undefined;
  return it.kind === 'store' || it.kind === 'reduce' || it.kind === 'signal' || canFault(it);
}

function findLive(program: Program): Set<Instruction> {
  const definitions = new Array<Instruction>(program.values.length);
  const parents = new Map<Instruction, Instruction>();
  // What comes alive once a variable or a local array is read, or a labelled construct does something.
  const sets: Instruction[][] = [];
  const localStores: Instruction[][] = [];
  const breaks: Instruction[][] = [];
  const live = new Set<Instruction>();

  const survey = (block: Block, parent?: Instruction) => {
    const overwritten = new Set<Variable>();
    for (let i = block.length - 1; i >= 0; i--) {
      const it = block[i];
      if (parent) parents.set(it, parent);
      if (it.kind === 'compute' || it.kind === 'const') {
        definitions[it.result] = it;
        continue;
      }
      const result = resultOf(it);
      const target = targetOf(it);
      if (result !== undefined) definitions[result] = it;
      if (target !== undefined && !overwritten.has(target)) (sets[target] ??= []).push(it);
      if (it.kind === 'set') overwritten.add(it.variable);
      else if (it.kind === 'get') overwritten.delete(it.variable);
      else if (it.kind === 'storeLocal') (localStores[it.local] ??= []).push(it);
      else if (it.kind === 'break') (breaks[it.label] ??= []).push(it);
      if (isObservable(it)) live.add(it);
      if (it.kind === 'break' || blocksOf(it).length > 0) overwritten.clear();
      for (const nested of blocksOf(it)) survey(nested, it);
    }
  };
  survey(program.body);

  const revive = (waiting: Instruction[] | undefined) => waiting?.splice(0).forEach((it) => live.add(it));
  const keep = (value: Value) => live.add(definitions[value]);
  // A Set's iteration also visits what is added on the way.
  for (const it of live) {
    operandsOf(it).forEach(keep);
    const parent = parents.get(it);
    if (parent) live.add(parent);
    if (it.kind === 'get') revive(sets[it.variable]);
    else if (it.kind === 'loadLocal') revive(localStores[it.local]);
    else if (it.kind === 'block' || it.kind === 'loop' || it.kind === 'for') revive(breaks[it.label]);
  }
  return live;
}
