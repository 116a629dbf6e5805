import type { Block, Instruction, Program, Value } from '../ir/program.js';
import { breaksOut, canFault, contains, mapBlocks, resultOf, walk, type InstructionOf, type Loop } from '../ir/walk.js';
import { isLoop } from './unroll.js';

type Store = InstructionOf<'store'>;

/** Keeps a cell in a variable while a loop updates it, as in `for (…) out[i] += x`, and stores it once afterwards. */
export function promoteCells(program: Program): Program {
  if (!contains(program.body, (it) => isLoop(it) && it.body.some(({ kind }) => kind === 'store'))) return program;
  const [values, variables] = [[...program.values], [...program.variables]];

  const promote = (loop: Loop, { array, index, value }: Store): [before: Block, Loop, after: Block] => {
    const type = values[value];
    const variable = variables.push(type) - 1;
    const [first, last] = [values.push(type) - 1, values.push(type) - 1];
    const redirect = (it: Instruction): Instruction => {
      if (it.kind === 'load' && it.array === array) return { kind: 'get', result: it.result, variable };
      if (it.kind === 'store' && it.array === array) return { kind: 'set', variable, value: it.value };
      return mapBlocks(it, (block) => block.map(redirect));
    };
    return [
      [
        { kind: 'load', result: first, array, index },
        { kind: 'set', variable, value: first },
      ],
      redirect(loop) as Loop,
      [
        { kind: 'get', result: last, variable },
        { kind: 'store', array, index, value: last },
      ],
    ];
  };

  const promoteIn = (block: Block): Block =>
    block.flatMap((original) => {
      const it = mapBlocks(original, promoteIn);
      if (!isLoop(it)) return it;
      const [before, after]: Block[] = [[], []];
      let loop = it;
      for (const store of promotableIn(it, program)) {
        const parts = promote(loop, store);
        before.push(...parts[0]);
        loop = parts[1];
        after.push(...parts[2]);
      }
      return [...before, loop, ...after];
    });
  const body = promoteIn(program.body);
  return variables.length === program.variables.length ? program : { ...program, values, variables, body };
}

/** One store for each array of which a loop reads and writes just one cell, on every one of its trips. */
function promotableIn(loop: Loop, program: Program): Store[] {
  const stores = new Map(loop.body.flatMap((it) => (it.kind === 'store' ? [[it.array, it]] : [])));
  if (stores.size === 0 || loop.kind !== 'for' || !loop.neverEmpty || breaksOut(loop.body)) return [];
  if (contains(loop.body, (it) => canFault(it) || (it.kind === 'loop' && it.maxTrips === undefined))) return [];
  const varying = new Set<Value | undefined>();
  const read = new Set<number>();
  walk([loop], (it) => {
    varying.add(resultOf(it));
    if (it.kind === 'load') read.add(it.array);
    if ((it.kind === 'load' || it.kind === 'store') && it.index !== stores.get(it.array)?.index)
      stores.delete(it.array);
  });
  // A narrow array would cut each update short.
  const isWide = (array: number) => program.arrays[array].type.endsWith('32Array');
  return [...stores.values()].filter(({ array, index }) => read.has(array) && isWide(array) && !varying.has(index));
}
