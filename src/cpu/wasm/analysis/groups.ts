// Finds accesses to neighbouring cells, such as the fields of a record or the channels of a pixel. Each lane can then
// move several cells with one instruction.
import { bytesPerElement } from '../../../shared/kernel/arrays.js';
import type { Block, Instruction, Program } from '../../../shared/kernel/ir/program.js';
import { blocksOf, contains, type InstructionOf } from '../../../shared/kernel/ir/walk.js';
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

  function scan(block: Block): void {
    const open = new Map<string, Access[]>();
    const closeWhere = (test: (first: Access) => boolean) => {
      for (const [key, run] of open) {
        if (!test(run[0])) continue;
        close(run);
        open.delete(key);
      }
    };
    for (const it of block) {
      if (it.kind === 'load' || it.kind === 'store' || it.kind === 'reduce') {
        const key = `${it.kind} ${it.array} ${known.split(it.index).root}`;
        const own = open.get(key);
        const repeats = it.kind === 'store' && own?.some((other) => offsetOf(other) === offsetOf(it));
        closeWhere((first) => conflicts(first, it) && (first !== own?.[0] || repeats === true));

        if (open.has(key)) own!.push(it);
        else open.set(key, [it]);
      } else if (it.kind === 'break' || blocksOf(it).length > 0) {
        closeWhere((first) => contains([it], (inner) => conflicts(first, inner)));
        blocksOf(it).forEach(scan);
      }
    }
    closeWhere(() => true);
  }

  scan(body);
  return groups;
}

/** Whether an access cannot be moved across an instruction: a load to before it, or a write to after it. */
function conflicts(moved: Access, it: Instruction): boolean {
  if (it.kind === 'break') return moved.kind !== 'load';
  if (it.kind === 'store') return it.array === moved.array;
  return it.kind === 'load' && moved.kind === 'store' && it.array === moved.array;
}
