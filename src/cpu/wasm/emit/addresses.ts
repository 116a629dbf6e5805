import type { Value } from '../../../shared/kernel/ir/program.js';
import { MAX_LANES, MEMORY_MARGIN } from '../abi.js';
import { VARYING, type Stride } from '../analysis/strides.js';
import { atLane, i32, Local, op, shifted, type Address, type Expression } from '../binary/expression.js';
import type { AccessForm, KernelContext } from './context.js';
import { LANES_PER_PART, type Lanes, type Vector } from './lanes.js';
import { anyLane, everyLane } from './mask.js';
import { zip } from './peepholes.js';

/** The constant part of an address is kept below this, so the other part lies within the margin and does not wrap. */
const MAX_OFFSET = MEMORY_MARGIN / 16;
/** With a stride up to this, all lanes lie within the margin of any one lane, so loads can ignore the mask. */
const MAX_STRIDE = MEMORY_MARGIN / 2 / MAX_LANES / 4;

/** Memory cells of one size, and which of them each lane wants. */
export interface Cells {
  /** The address of cell 0. */
  readonly base: Expression;
  readonly size: number;
  readonly index: Value;
  /** A few cells to add to the index. */
  readonly ahead?: number;
}

export function smallStride(lanes: Lanes, stride: Stride): Stride {
  if (stride === 0) return 0;
  return stride !== VARYING && Math.abs(stride) <= MAX_STRIDE && lanes.uses('stridedAccess') ? stride : VARYING;
}

/** Splits the constant of an index into what is added with wrapping, and what goes into the instruction. */
function splitIndex(lanes: Lanes, { index, size, ahead = 0 }: Cells): { root: Value; bias: number; offset: number } {
  const { root, offset } = lanes.known.split(index);
  const bytes = Math.imul(offset + ahead, size);
  return { root, bias: bytes & -MAX_OFFSET, offset: bytes & (MAX_OFFSET - 1) };
}

const plus = (a: Expression, constant: number) => (constant === 0 ? a : op('i32.add', a, i32(constant)));
const scaled = (index: Expression, size: number) => (size === 1 ? index : op('i32.shl', index, i32(Math.log2(size))));

/** The address in lane 0, for an index with a stride. */
export function firstAddress(lanes: Lanes, cells: Cells): Address {
  const constant = lanes.known.constant(cells.index);
  if (constant !== undefined && !cells.ahead && constant >= 0 && constant * cells.size < MAX_OFFSET) {
    return { base: cells.base, offset: constant * cells.size };
  }
  const { root, bias, offset } = splitIndex(lanes, cells);
  const base = op('i32.add', plus(cells.base, bias), scaled(lanes.scalar(root), cells.size));
  return { base: lanes.writer.let('i32', base), offset };
}

/** The address in each lane, `step` bytes apart. */
export function stridedAddresses(lanes: Lanes, first: Address, step: number): Address[] {
  const span = step * (lanes.count - 1);
  const lowest = step < 0 ? { base: plus(first.base, span), offset: first.offset } : first;
  return Array.from({ length: lanes.count }, (_, lane) => shifted(lowest, step * lane - Math.min(span, 0)));
}

/**
 * The address in each lane, for any index. Lanes that are not running get one that is harmless: in the margin at the
 * start of the memory if they read, and in the spill area if they write.
 */
export function laneAddresses(context: KernelContext, cells: Cells, use: 'read' | 'write', skew?: Vector): Address[] {
  const { lanes, mask, workspace } = context;
  const { root, bias, offset } = splitIndex(lanes, cells);
  const stride = lanes.strideOf(root);
  if (stride !== VARYING && mask.full && !skew) {
    const first = firstAddress(lanes, cells);
    const step = Math.imul(stride, cells.size);
    return Array.from({ length: lanes.count }, (_, lane) => ({
      ...first,
      base: plus(first.base, Math.imul(step, lane)),
    }));
  }
  const offsets = lanes.vector(root).map((part) => op('i32x4.shl', part, i32(Math.log2(cells.size))));
  let addresses = zip('i32x4.add', offsets, lanes.series(plus(cells.base, bias), 0));
  if (skew) addresses = zip('i32x4.add', addresses, skew);
  const { spill } = workspace;
  const held = lanes.let(
    use === 'read'
      ? mask.and(addresses)
      : mask.blend(addresses, lanes.series(plus(spill.base, spill.offset - offset), 0)),
  );
  return Array.from({ length: lanes.count }, (_, lane) => {
    const part = held[Math.floor(lane / LANES_PER_PART)];
    return { base: atLane('i32x4.extract_lane', lane % LANES_PER_PART, part), offset };
  });
}

export interface AccessWays {
  /** Lane `l` wants the cell `stride * l` after the one at `first`. */
  strided(first: Address, stride: number): void;
  scattered(): void;
}

/** Emits the quickest way that is right for this index, or a test that chooses between the two. */
export function chooseAccess(context: KernelContext, cells: Cells, ways: AccessWays): AccessForm {
  const { lanes } = context;
  const stride = smallStride(lanes, lanes.strideOf(cells.index));
  if (stride !== VARYING) {
    ways.strided(firstAddress(lanes, cells), stride);
    return stride === 0 ? 'shared' : Math.abs(stride) === 1 ? 'contiguous' : 'strided';
  }
  const guess = lanes.uses('guessStrides') ? smallStride(lanes, lanes.divergence.likelyStrides[cells.index]) : VARYING;
  // Further apart, lanes need an instruction each anyway.
  if (guess === VARYING || Math.abs(guess * cells.size) > 4) {
    ways.scattered();
    return 'scattered';
  }
  tryStride(context, cells, guess, ways);
  return 'guessed';
}

/** Tests at run time whether the index has this stride. */
export function tryStride({ lanes, mask }: KernelContext, cells: Cells, stride: number, ways: AccessWays): void {
  const { writer } = lanes;
  const { root, bias, offset } = splitIndex(lanes, cells);
  // In `row * n + k` only the varying term needs the test, and a loop over `k` then does not repeat it.
  const terms = lanes.known.operands(root, 'i32.add');
  const shared = terms?.find((term) => lanes.strideOf(term) === 0);
  const actual = lanes.vector(shared === undefined ? root : terms!.find((term) => term !== shared)!);
  const first = atLane('i32x4.extract_lane', 0, actual[0]);
  const matches = zip('i32x4.eq', actual, lanes.series(first, stride));
  const holds = writer.invariant('i32', everyLane(matches));
  const start = writer.invariant('i32', op('i32.add', plus(cells.base, bias), scaled(first, cells.size)));
  const address = shared === undefined ? start : op('i32.add', start, scaled(lanes.scalar(shared), cells.size));
  writer.if(
    mask.full || holds instanceof Local ? holds : op('i32.eqz', anyLane(mask.andNot(matches))),
    () => ways.strided({ base: writer.let('i32', address), offset }, stride),
    () => ways.scattered(),
  );
}

/** The addresses of the lanes of one part. */
export const ofPart = (addresses: readonly Address[], part: number) =>
  addresses.slice(LANES_PER_PART * part, LANES_PER_PART * (part + 1));
