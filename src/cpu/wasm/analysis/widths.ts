// More parts give the processor independent work, and share the cost of loops and scalar loads. They also need more of
// the sixteen vector registers, and more lanes wait for the slowest. Sizes here count vector instructions in the IR.
import type { Block, Code } from '../../../shared/kernel/ir/program.js';
import { contains, operandsOf, walk } from '../../../shared/kernel/ir/walk.js';
import type { Divergence } from './divergence.js';
import { VARYING } from './strides.js';

/** A block this short has registers to spare for four parts. */
const SHORT_BLOCK = 10;
/** A block with fewer independent instructions than this at a time mostly waits for results. */
const LITTLE_OVERLAP = 1.8;
/** Up to this size, a copy of the kernel for full vectors is both worth having and quick to compile. */
const SMALL_KERNEL = 200;
/** From this size on there is enough independent work in one part, and a second only doubles the time to compile. */
const LARGE_KERNEL = 2000;

/** One copy of the kernel. */
export interface Width {
  /** How many iterations run side by side. */
  readonly count: number;
  /** Whether it also takes fewer, and masks off the lanes past the end. */
  readonly ragged: boolean;
}

function sizeOf(block: Block, { strides }: Divergence): number {
  let size = 0;
  walk(block, (it) => 'result' in it && it.kind !== 'get' && strides[it.result] === VARYING && size++);
  return size;
}

/** The copies to make. Each runs what the one before it left of a row. */
export function chooseWidths(code: Code, divergence: Divergence, count?: number): Width[] {
  if (count === 1) return [{ count, ragged: false }];
  const size = sizeOf(code.body, divergence);
  if (size > SMALL_KERNEL) return [{ count: count ?? (size > LARGE_KERNEL ? 4 : 8), ragged: true }];
  return [
    { count: count ?? (suitsFourParts(code, divergence) ? 16 : 8), ragged: false },
    { count: 4, ragged: true },
  ];
}

function suitsFourParts(code: Code, divergence: Divergence): boolean {
  const { strides, divergent, leaky } = divergence;
  const chains = new Uint32Array(code.values.length);
  function wantsFourParts(block: Block): boolean {
    let [length, longest] = [0, 0];
    for (const it of block) {
      if (!('result' in it) || strides[it.result] !== VARYING) continue;
      chains[it.result] = 1 + Math.max(0, ...operandsOf(it).map((operand) => chains[operand]));
      longest = Math.max(longest, chains[it.result]);
      length++;
    }
    return sizeOf(block, divergence) <= SHORT_BLOCK || length < LITTLE_OVERLAP * longest;
  }

  const loops: Block[] = [];
  walk(code.body, (it) => (it.kind === 'loop' || it.kind === 'for') && loops.push(it.body));
  const isIrregular = contains(code.body, (it) =>
    'index' in it
      ? strides[it.index] === VARYING
      : (it.kind === 'loop' || it.kind === 'for') && (divergent.has(it) || leaky.has(it)),
  );
  return !isIrregular && (loops.length > 0 ? loops : [code.body]).every(wantsFourParts);
}
