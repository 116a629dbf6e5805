// Finds accesses to neighbouring cells, such as the fields of a record or the channels of a pixel. Each lane can then
// move several cells with one instruction. For that, loads move up to the first of their group and writes down to the last.
import { bytesPerElement } from '../../../shared/kernel/arrays.js';
import type { Block, Instruction, Program, Value } from '../../../shared/kernel/ir/program.js';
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

/** Accesses that can still be made together, in the order of the code. */
interface Run {
  readonly kind: Access['kind'];
  readonly array: number;
  readonly root: Value;
  readonly entries: { access: Access; offset: number }[];
  /** The offsets that have been stored to since the run began, or before it by stores that may yet move down. */
  readonly stored: Set<number>;
}

/** What a block does, at any depth. The sets hold arrays. */
interface Effects {
  breaks: boolean;
  readonly load: Set<number>;
  readonly store: Set<number>;
}

/** How many runs may be open, and how long each may grow. It keeps the search linear. */
const LOOKAHEAD = 128;

export function findGroups(program: Program, body: Block, known: Definitions): AccessGroups {
  const groups = new Map<Instruction, Group>();

  function scan(block: Block): Effects {
    const all: Effects = { breaks: false, load: new Set(), store: new Set() };
    let open: Run[] = [];
    const closeWhere = (ends: (run: Run) => boolean) => {
      for (const run of open.filter(ends)) cutIntoGroups(program, run, groups);
      open = open.filter((run) => !ends(run));
    };

    function add(access: Access): void {
      const { kind, array } = access;
      const { root, offset } = known.split(access.index);
      const isCrowded = open.length >= LOOKAHEAD;
      closeWhere((run) => isCrowded || (run.array === array && endsAt(run, kind, root, offset)));
      const runOf = (wanted: Access['kind']) =>
        open.find((run) => run.kind === wanted && run.array === array && run.root === root);
      let own = runOf(kind);
      if (!own) open.push((own = { kind, array, root, entries: [], stored: new Set(runOf('store')?.stored) }));
      own.entries.push({ access, offset });
      if (kind !== 'reduce') all[kind].add(array);
      if (kind === 'store') for (const run of open) if (run.array === array) run.stored.add(offset);
    }

    for (const it of block) {
      if (it.kind === 'load' || it.kind === 'store' || it.kind === 'reduce') add(it);
      else if (it.kind === 'break') all.breaks = true;
      for (const { breaks, load, store } of blocksOf(it).map(scan)) {
        closeWhere(({ kind, array }) => store.has(array) || (kind !== 'load' && (breaks || load.has(array))));
        all.breaks ||= breaks;
        for (const array of load) all.load.add(array);
        for (const array of store) all.store.add(array);
      }
      if (it.kind === 'break') break;
    }
    closeWhere(() => true);
    return all;
  }

  scan(body);
  return groups;
}

/** Whether a run must end before another access to its array. Under one root, different offsets are different cells. */
function endsAt(run: Run, kind: Access['kind'], root: Value, offset: number): boolean {
  if (run.entries.length >= LOOKAHEAD) return true;
  if (run.root !== root) return kind === 'store' || run.kind === 'store';
  return run.stored.has(offset) && (kind === 'load' || run.kind === 'store');
}

/** Writes must leave no gaps. Words fill a vector for each lane, narrow cells a word, and doubles the spill area. */
function cutIntoGroups(program: Program, { kind, array, entries }: Run, groups: Map<Instruction, Group>): void {
  const widest = kind === 'reduce' ? SPILL_BYTES / 8 : bytesPerElement(program.arrays[array].type) === 2 ? 2 : 4;
  const sorted = entries.slice().sort((a, b) => a.offset - b.offset);
  for (let start = 0, end = 1; start < sorted.length; start = end++) {
    const distance = (at: number) => sorted[at].offset - sorted[start].offset;
    while (end < sorted.length && distance(end) < widest && (kind === 'load' || distance(end) === end - start)) end++;
    if (end - start < 2) continue;
    const members = sorted.slice(start, end).map(({ access }) => access);
    const inOrder = entries.filter(({ access }) => members.includes(access));
    const leader = inOrder.at(kind === 'load' ? 0 : -1)!.access;
    const group = { members, offsets: members.map((_, at) => distance(start + at)), leader };
    for (const member of members) groups.set(member, group);
  }
}
