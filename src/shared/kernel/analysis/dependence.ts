import type { Block, Instruction, Label, Program } from '../ir/program.js';
import { blocksOf, operandsOf, resultOf, targetOf } from '../ir/walk.js';

/** A set of the bits below. A value with none of them is the same in every iteration. */
export type Sources = number;

export const alongAxis = (axis: number): Sources => 1 << axis;
export const ANY_AXIS: Sources = 3;
/** Taken from an array or a random number, so that two iterations may well get the same. */
export const DATA: Sources = 4;
/** Decided by comparing the iteration's index with something for equality, as in `i === chosen`. */
export const SINGLES_OUT: Sources = 8;

export interface Dependence {
  readonly values: readonly Sources[];
  /** What decides whether, and how often, each load and store runs. */
  readonly control: ReadonlyMap<Instruction, Sources>;
}

/** When the data picks among values that all iterations share, such as the nearest of k, the pick counts as data. */
const chosen = (value: Sources, choice: Sources): Sources => value | (value & ANY_AXIS ? choice & ~DATA : choice);

/** Finds what each value may depend on, through arithmetic, variables and branches. It errs toward depending. */
export function findDependence(program: Program): Dependence {
  const values = new Array<Sources>(program.values.length).fill(0);
  const variables: Sources[] = [];
  const locals: Sources[] = [];
  const exits: Sources[] = [];
  const control = new Map<Instruction, Sources>();
  let changed = true;
  const spread = (table: Sources[], position: number, sources: Sources) => {
    const before = table[position] ?? 0;
    table[position] = before | sources;
    changed ||= table[position] !== before;
  };

  const ownSources = (it: Instruction, operands: Sources): Sources => {
    if (it.kind === 'index') return alongAxis(it.axis);
    if (it.kind === 'get') return variables[it.variable] ?? 0;
    if (it.kind === 'loadLocal') return operands | (locals[it.local] ?? 0);
    // A loop over a stretch that the data picks, such as a sparse row, is taken to have the stretch to itself.
    if (it.kind === 'for') return values[it.from] & ~DATA;
    const operator = it.kind === 'compute' ? it.operator : undefined;
    if (operands & ANY_AXIS && (it.kind === 'load' || operator === 'math.random')) return operands | DATA;
    if (it.kind === 'compute' && it.operands.length === 3) {
      const [condition, a, b] = it.operands.map((operand) => values[operand]);
      return chosen(a, condition) | chosen(b, condition);
    }
    const isIndex = (operand: number) => indexes.has(operand);
    if ((operator === 'i32.eq' || operator === 'i32.ne') && operandsOf(it).some(isIndex)) return operands | SINGLES_OUT;
    return operands;
  };
  const indexes = new Set(program.body.flatMap((it) => (it.kind === 'index' ? it.result : [])));

  /** Returns the labels outside the block that it may break to. */
  const visit = (block: Block, entry: Sources): Label[] => {
    const escapes = new Set<Label>();
    let deciding = entry;
    for (const it of block) {
      const operands = operandsOf(it).reduce((sources, operand) => sources | values[operand], 0);
      const [result, target] = [resultOf(it), targetOf(it)];
      if (result !== undefined) values[result] = ownSources(it, operands);
      if (target !== undefined) spread(variables, target, chosen(operands, deciding));
      if (it.kind === 'storeLocal') spread(locals, it.local, chosen(operands, deciding));
      if (it.kind === 'load' || it.kind === 'store') control.set(it, deciding);
      if (it.kind === 'break') {
        spread(exits, it.label, deciding);
        escapes.add(it.label);
      }
      const inside = deciding | operands | (it.kind === 'loop' || it.kind === 'for' ? (exits[it.label] ?? 0) : 0);
      for (const label of blocksOf(it).flatMap((nested) => visit(nested, inside))) {
        if ('label' in it && it.label === label) continue;
        escapes.add(label);
        deciding |= exits[label];
        if (it.kind === 'loop' || it.kind === 'for') spread(exits, it.label, exits[label]);
      }
    }
    return [...escapes];
  };
  while (changed) {
    changed = false;
    visit(program.body, 0);
  }
  return { values, control };
}
