// Finds accesses to neighbouring cells, such as the fields of a record or the channels of a pixel. Each lane can then
// move several cells with one instruction.
import { bytesPerElement } from '../../../shared/kernel/arrays.js';
import type { Block, Instruction, Program } from '../../../shared/kernel/ir/program.js';
import { blocksOf, type InstructionOf } from '../../../shared/kernel/ir/walk.js';
import { SPILL_BYTES } from '../abi.js';
import type { Definitions } from './definitions.js';

export type Access = InstructionOf<'load' | 'store' | 'reduce'>;

/** Accesses of one kind to one array in one block, whose indexes differ by constants. */
export interface Group {
  /** By rising index. */
  readonly members: readonly Access[];
  /** How far each member's cell lies after the first member's. */
  readonly offsets: readonly number[];
  /** The member at whose place in the code the group is accessed: the earliest load, or the latest write. */
  readonly leader: Access;
}

export type AccessGroups = ReadonlyMap<Instruction, Group>;

/** How many runs may be open, and how long each may grow. It keeps the search linear. */
const LOOKAHEAD = 127;

/** The most cells in a group. Words fill a vector for each lane, narrow cells a word, and doubles the spill area. */
function widest(program: Program, { kind, array }: Access): number {
  if (kind === 'reduce') return SPILL_BYTES / 8;
  return bytesPerElement(program.arrays[array].type) === 2 ? 2 : 4;
}

export function findGroups(program: Program, body: Block, known: Definitions): AccessGroups {
  const groups = new Map<Instruction, Group>();
  const offsetOf = (it: Access) => known.split(it.index).offset;

  /** Cuts accesses with one root, in the order of the code, into groups. Writes must leave no gaps. */
  function close(run: readonly Access[]): void {
    if (run.length < 2) return;
    const sorted = run.slice().sort((a, b) => offsetOf(a) - offsetOf(b));
    const { kind } = run[0];
    for (let start = 0, end = 1; start < sorted.length; start = end++) {
      const distance = (at: number) => offsetOf(sorted[at]) - offsetOf(sorted[start]);
      while (
        end < sorted.length &&
        distance(end) < widest(program, run[0]) &&
        (kind === 'load' || distance(end) === end - start)
      )
        end++;
      const members = sorted.slice(start, end);
      if (members.length < 2) continue;
      const inOrder = run.filter((it) => members.includes(it));
      const offsets = members.map((_, at) => distance(start + at));
      const group = { members, offsets, leader: kind === 'load' ? inOrder[0] : inOrder.at(-1)! };
      for (const member of members) groups.set(member, group);
    }
  }

  /** Returns what the block does, at any depth. */
  function scan(block: Block): Effects {
    const open = new Map<string, Access[]>();
    const all: Effects = { breaks: false, loads: new Set(), stores: new Set() };
    const closeAll = () => {
      open.forEach(close);
      open.clear();
    };
    const pass = (effects: Effects, except?: Access[]) => {
      all.breaks ||= effects.breaks;
      for (const array of effects.loads) all.loads.add(array);
      for (const array of effects.stores) all.stores.add(array);
      open.forEach((run, key) => run !== except && conflicts(run[0], effects) && open.delete(key) && close(run));
    };
    for (const it of block) {
      if (it.kind === 'load' || it.kind === 'store' || it.kind === 'reduce') {
        const key = `${it.kind} ${it.array} ${known.split(it.index).root}`;
        const own = open.get(key);
        const overwrites = it.kind === 'store' && own?.some((other) => offsetOf(other) === offsetOf(it));
        pass(effectsOf(it), overwrites ? undefined : own);
        if (open.has(key)) own!.push(it);
        else open.set(key, [it]);
        if (open.size > LOOKAHEAD || open.get(key)!.length > LOOKAHEAD) closeAll();
      } else if (it.kind === 'break') {
        pass(effectsOf(it));
      } else if (it.kind !== 'compute') {
        for (const nested of blocksOf(it)) pass(scan(nested));
      }
    }
    closeAll();
    return all;
  }

  scan(body);
  return groups;
}

interface Effects {
  breaks: boolean;
  /** Arrays. */
  readonly loads: Set<number>;
  readonly stores: Set<number>;
}

function effectsOf(it: Access | InstructionOf<'break'>): Effects {
  return {
    breaks: it.kind === 'break',
    loads: new Set(it.kind === 'load' ? [it.array] : []),
    stores: new Set(it.kind === 'store' ? [it.array] : []),
  };
}

/** Whether an access cannot be moved across such code: a load to before it, or a write to after it. */
function conflicts({ kind, array }: Access, { breaks, loads, stores }: Effects): boolean {
  return stores.has(array) || (kind !== 'load' && (breaks || loads.has(array)));
}
