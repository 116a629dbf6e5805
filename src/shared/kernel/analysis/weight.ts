import { isLibraryOperator, OPERATORS, type Operator } from '../ir/operators.js';
import type { Block, Instruction } from '../ir/program.js';
import { blocksOf, type Loop } from '../ir/walk.js';

const LIBRARY_WEIGHT = 24;
const DIVISION_WEIGHT = 5;

function weightOfOperator(operator: Operator): number {
  if (isLibraryOperator(operator)) return LIBRARY_WEIGHT;
  if (/div|rem|sqrt/.test(operator)) return DIVISION_WEIGHT;
  // These mostly serve checks, and go when the checks do.
  return /fits|bool/.test(operator) ? 0 : 1;
}

const WEIGHTS = new Map((Object.keys(OPERATORS) as Operator[]).map((it) => [it, weightOfOperator(it)]));
const FREE = new Set<Instruction['kind']>(['const', 'index', 'scalar', 'length', 'get', 'set', 'check', 'block']);

/** Roughly how many machine instructions a block takes, with both sides of each branch, and each loop `tripsOf` times. */
export function weightOf(block: Block, tripsOf: (loop: Loop) => number = () => 1): number {
  let weight = 0;
  for (const it of block) {
    if (it.kind === 'compute') {
      weight += WEIGHTS.get(it.operator)!;
      continue;
    }
    let own = FREE.has(it.kind) ? 0 : 1;
    for (const nested of blocksOf(it)) own += weightOf(nested, tripsOf);
    weight += it.kind === 'loop' || it.kind === 'for' ? own * tripsOf(it) : own;
  }
  return weight;
}
