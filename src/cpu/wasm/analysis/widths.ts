// More parts give the processor independent work, and share the cost of loops and scalar loads. They also need more of
// the sixteen vector registers, and more lanes wait for the slowest. Sizes here count vector instructions in the IR.
import type { Block, Code, Instruction } from '../../../shared/kernel/ir/program.js';
import { contains, operandsOf, walk } from '../../../shared/kernel/ir/walk.js';
import { isLoop } from '../../../shared/kernel/passes/unroll.js';
import type { Divergence } from './divergence.js';
import { VARYING } from './strides.js';

/** With at most this many instructions for each in the chain from one trip to the next, two parts mostly wait. */
const LITTLE_OVERLAP_IN_LOOP = 4;
/** The same without a loop, where the processor also overlaps one vector's work with the next. */
const LITTLE_OVERLAP = 1.8;
/** What a gather or an integer division counts as. */
export const SLOW_INSTRUCTION = 6;
/** Up to this size, a copy of the kernel for full vectors is both worth having and quick to compile. */
const SMALL_KERNEL = 200;
/** Past this size, four parts take too long to compile. */
const MEDIUM_KERNEL = 600;
/** From this size on there is enough independent work in one part, and a second only doubles the time to compile. */
const LARGE_KERNEL = 2000;

/** One copy of the kernel. */
export interface Width {
  /** How many iterations run side by side. */
  readonly count: number;
  /** Whether it also takes fewer, and masks off the lanes past the end. */
  readonly ragged: boolean;
}

/** The copies to make. Each runs what the one before it left of a row. */
export function chooseWidths(code: Code, divergence: Divergence, count?: number): Width[] {
  if (count === 1) return [{ count, ragged: false }];
  let size = 0;
  walk(code.body, (it) => isVectorWork(it, divergence) && size++);
  count ??= size > LARGE_KERNEL ? 4 : size <= MEDIUM_KERNEL && suitsFourParts(code, divergence, size) ? 16 : 8;
  if (size > SMALL_KERNEL) return [{ count, ragged: true }];
  return [
    { count, ragged: false },
    { count: 4, ragged: true },
  ];
}

export function isVectorWork(it: Instruction, { strides }: Divergence): boolean {
  return 'result' in it && it.kind !== 'get' && strides[it.result] === VARYING;
}

function suitsFourParts(code: Code, divergence: Divergence, size: number): boolean {
  const innermost: Block[] = [];
  walk(code.body, (it) => isLoop(it) && !contains(it.body, isLoop) && innermost.push(it.body));
  if (innermost.length === 0) return size <= SMALL_KERNEL || overlapIn(code.body, divergence, false) < LITTLE_OVERLAP;
  return innermost.every((body) => overlapIn(body, divergence, true) <= LITTLE_OVERLAP_IN_LOOP);
}

/** The block's work over that of its longest chain. In a loop, only a chain from a variable to a variable counts. */
function overlapIn(block: Block, divergence: Divergence, isLoopBody: boolean): number {
  const chains = new Map<number, number>();
  const start = isLoopBody ? -Infinity : 0;
  let [work, longest] = [0, 1];
  walk(block, (it) => {
    const before = Math.max(start, ...operandsOf(it).map((operand) => chains.get(operand) ?? start));
    if (it.kind === 'get' && divergence.strides[it.result] === VARYING) chains.set(it.result, 0);
    if (it.kind === 'set' || !isLoopBody) longest = Math.max(longest, before);
    if (!('result' in it) || !isVectorWork(it, divergence)) return;
    const cost = isSlow(it, divergence) ? SLOW_INSTRUCTION : 1;
    chains.set(it.result, before + cost);
    work += cost;
  });
  return work / longest;
}

export function isSlow(it: Instruction, { strides }: Divergence): boolean {
  if (it.kind === 'compute') return /^i32\.(div|rem)/.test(it.operator);
  if (it.kind === 'loadLocal' || it.kind === 'storeLocal') return strides[it.index] !== 0;
  if (it.kind !== 'load' && it.kind !== 'store') return false;
  const stride = strides[it.index];
  return stride === VARYING || Math.abs(stride) > 2;
}
