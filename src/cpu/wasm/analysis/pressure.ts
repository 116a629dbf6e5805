// V8 keeps loads in their order and computes as late as it can. So in a long sum of products it loads every term first,
// runs out of registers, and spills them all. Pinning the sum so far now and then lets it use each term as it comes.
import type { Block, Instruction, Value } from '../../../shared/kernel/ir/program.js';
import { blocksOf, operandsOf, walk } from '../../../shared/kernel/ir/walk.js';
import type { Divergence } from './divergence.js';
import { VARYING } from './strides.js';

/** Half of the vector registers may hold loads that the code has finished with. */
const MOST_SPENT_REGISTERS = 8;

/** The values to pin before some of the loads. */
export type Pins = ReadonlyMap<Instruction, readonly Value[]>;

export function planPins(body: Block, { strides }: Divergence, parts: number): Pins {
  const pins = new Map<Instruction, Value[]>();

  function scan(block: Block): void {
    const lastUses =
      block.filter(({ kind }) => kind === 'load').length * parts > MOST_SPENT_REGISTERS && lastUsesIn(block);
    const loaded = new Set<Value>();
    const computed = new Set<Value>();
    let spent = 0;
    for (const it of block) {
      blocksOf(it).forEach(scan);
      if (!lastUses) continue;
      // A pin is a store for each part, so it must free more registers than that.
      if (it.kind === 'load' && spent >= MOST_SPENT_REGISTERS && spent > computed.size * parts) {
        pins.set(it, [...computed]);
        computed.clear();
        spent = 0;
      }
      for (const value of lastUses.get(it) ?? []) {
        computed.delete(value);
        if (loaded.has(value)) spent += strides[value] === VARYING ? parts : 1;
      }
      if (it.kind === 'load') loaded.add(it.result);
      else if (it.kind === 'compute' && strides[it.result] === VARYING) computed.add(it.result);
    }
  }

  scan(body);
  return pins;
}

/** The values that each instruction of a block is the last to read. What goes into a variable lives on. */
function lastUsesIn(block: Block): Map<Instruction, Value[]> {
  const lastUses = new Map<Instruction, Value[]>();
  const seen = new Set<Value>();
  for (let at = block.length - 1; at >= 0; at--) {
    const values: Value[] = [];
    walk([block[at]], (it) => {
      for (const value of operandsOf(it)) {
        if (!seen.has(value) && block[at].kind !== 'set') values.push(value);
        seen.add(value);
      }
    });
    lastUses.set(block[at], values);
  }
  return lastUses;
}
