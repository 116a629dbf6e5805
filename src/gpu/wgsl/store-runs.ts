import { bytesPerElement } from '../../shared/kernel/arrays.js';
import type { Block, Instruction, Program, Value } from '../../shared/kernel/ir/program.js';
import { blocksOf, walk, type InstructionOf } from '../../shared/kernel/ir/walk.js';

type Store = InstructionOf<'store'>;

/** Stores to neighbouring 8 or 16-bit cells that amount to one word, lowest cell first. */
export interface StoreRun {
  readonly stores: readonly Store[];
  /** The one that comes last in the program. The others can wait for it. */
  readonly last: Store;
}

/** Whether a store to `array` may be put off until after this instruction. */
function canPass(it: Instruction, array: number): boolean {
  if (it.kind === 'load') return it.array !== array && it.site === undefined;
  return it.kind === 'compute' || it.kind === 'const' || it.kind === 'get' || it.kind === 'set';
}

/** Finds runs such as the four stores of an RGBA pixel, which together need no atomic update of their word. */
export function findStoreRuns(program: Program): Map<Store, StoreRun> {
  const definitions = new Map<Value, Instruction>();
  const blocks: Block[] = [program.body];
  walk(program.body, (it) => {
    if ('result' in it) definitions.set(it.result, it);
    blocks.push(...blocksOf(it));
  });

  function addressOf({ index }: Store): { base: Value; offset: number } {
    const sum = definitions.get(index);
    if (sum?.kind !== 'compute' || sum.operator !== 'i32.add') return { base: index, offset: 0 };
    const offset = definitions.get(sum.operands[1]);
    return offset?.kind === 'const' ? { base: sum.operands[0], offset: offset.value } : { base: index, offset: 0 };
  }

  function runFrom(block: Block, position: number, first: Store): StoreRun | undefined {
    const count = 4 / bytesPerElement(program.arrays[first.array].type);
    const stores = [first];
    for (let at = position + 1; at < block.length && stores.length < count; at++) {
      const it = block[at];
      if (it.kind === 'store' && it.array === first.array && it.site === undefined) stores.push(it);
      else if (!canPass(it, first.array)) break;
    }
    if (count === 1 || stores.length < count) return undefined;
    const sorted = stores.toSorted((a, b) => addressOf(a).offset - addressOf(b).offset);
    const lowest = addressOf(sorted[0]);
    const adjoin = sorted
      .map(addressOf)
      .every(({ base, offset }, at) => base === lowest.base && offset === lowest.offset + at);
    return adjoin ? { stores: sorted, last: stores[count - 1] } : undefined;
  }

  const runs = new Map<Store, StoreRun>();
  for (const block of blocks) {
    block.forEach((it, position) => {
      const run = it.kind === 'store' && !runs.has(it) ? runFrom(block, position, it) : undefined;
      run?.stores.forEach((store) => runs.set(store, run));
    });
  }
  return runs;
}
