import type { InstructionOf } from '../../../shared/kernel/ir/walk.js';
import type { Group } from '../analysis/groups.js';
import { VARYING } from '../analysis/strides.js';
import { access, accessLane, atLane, i32, op, shifted, shuffle, swizzle, ZEROS } from '../binary/expression.js';
import type { Address, Expression } from '../binary/expression.js';
import {
  chooseAccess,
  firstAddress,
  laneAddresses,
  ofPart,
  smallStride,
  stridedAddresses,
  tryStride,
  type Cells,
} from './addresses.js';
import type { KernelContext } from './context.js';
import { elementOf, word, type Element } from './elements.js';
import type { Lanes, Vector } from './lanes.js';
import { transpose } from './transpose.js';

type Load = InstructionOf<'load'>;

export function emitLoad(context: KernelContext, it: Load): void {
  const { lanes, workspace } = context;
  const element = elementOf(context.program.arrays[it.array].type);
  const cells = { base: workspace.baseOf(it.array), size: element.size, index: it.index };
  if (lanes.strideOf(it.index) === 0) {
    context.note('read', it.array, 'shared');
    return loadUniform(lanes, it, element, firstAddress(lanes, cells));
  }
  const group = context.groups.get(it);
  const likely = lanes.divergence.likelyStrides[it.index];
  if (!group || (likely !== VARYING && Math.abs(likely) <= 1)) {
    return lanes.bind(it.result, undefined, loadCells(context, it.array, cells, element));
  }
  if (group.leader !== it) return;
  // Only the leader's index is known to be in range, but the other cells lie within the margin.
  const lowest = { ...cells, ahead: -group.offsets[group.members.indexOf(it)] };
  const fields =
    element.size === 4 ? loadRecords(context, group, lowest) : loadChannels(context, group, lowest, element);
  group.members.forEach((member, at) => lanes.defineVector((member as Load).result, fields[at]));
}

/** Loads one element for each lane. It may be wider than a cell. */
function loadCells(context: KernelContext, array: number, cells: Cells, element: Element): Vector {
  const { lanes } = context;
  const result = lanes.parts.map(() => lanes.writer.reserve('v128'));
  const form = chooseAccess(context, cells, {
    strided: (first, stride) => lanes.set(result, loadStrided(lanes, element, first, stride * cells.size)),
    scattered: () => lanes.set(result, gather(lanes, element, laneAddresses(context, cells, 'read'))),
  });
  context.note('read', array, form);
  return result;
}

function loadUniform(lanes: Lanes, it: Load, element: Element, address: Address): void {
  if (lanes.count === 1 || lanes.typeOf(it.result) !== 'f32')
    return lanes.defineScalar(it.result, access(element.load, address));
  // A broadcast from memory costs no more than a load, and its lane 0 is the scalar.
  const all = lanes.writer.let('v128', access('v128.load32_splat', address));
  lanes.bind(it.result, atLane('f32x4.extract_lane', 0, all), lanes.repeat(all));
}

function loadStrided(lanes: Lanes, element: Element, first: Address, step: number): Vector {
  const { size } = element;
  if (step === 0) {
    if (size < 4) return lanes.series(lanes.writer.let('i32', access(element.load, first)), 0);
    return lanes.repeat(lanes.writer.let('v128', access('v128.load32_splat', first)));
  }

  const addresses = stridedAddresses(lanes, first, step);
  if (size === 4 && step === 8) return lanes.parts.map((part) => loadPairs(lanes, addresses[4 * part])[0]);
  if (3 * Math.abs(step) + size > 16) return gather(lanes, element, addresses);
  return lanes.parts.map((part) => {
    const lowest = addresses[4 * part + (step < 0 ? 3 : 0)];
    if (size === 2 && step === 2) return access(element.signed ? 'v128.load16x4_s' : 'v128.load16x4_u', lowest);
    return unpack(lanes, element, access(step === 1 ? 'v128.load32_zero' : 'v128.load', lowest), step);
  });
}

/** Widens four cells that lie `step` bytes apart in one vector. */
function unpack(lanes: Lanes, element: Element, packed: Expression, step: number): Expression {
  const { size } = element;
  if (step === 4) return extend(lanes, element, packed);
  if (size === 4 && step === -4) {
    const held = lanes.writer.let('v128', packed);
    return shuffle(held, held, [3, 2, 1, 0]);
  }
  const picks = Array.from({ length: 16 }, (_, byte) => {
    const lane = byte >> 2;
    return (byte & 3) < size ? Math.abs(step) * (step < 0 ? 3 - lane : lane) + (byte & 3) : -1;
  });
  return element.signed ? extend(lanes, element, swizzle(packed, picks)) : swizzle(packed, picks);
}

/** Makes whole words of the cells at the low end of each lane. */
function extend(lanes: Lanes, { size, signed }: Element, cells: Expression): Expression {
  if (size === 4) return cells;
  const spare = i32(32 - 8 * size);
  if (signed) return op('i32x4.shr_s', op('i32x4.shl', cells, spare), spare);
  return op('v128.and', cells, lanes.splat(2 ** (8 * size) - 1));
}

export function gather(lanes: Lanes, element: Element, addresses: readonly Address[]): Vector {
  return lanes.parts.map((part) => {
    const cells = ofPart(addresses, part).reduce<Expression>((vector, address, lane) => {
      if (lane === 0 && element.size === 4) return access('v128.load32_zero', address);
      return accessLane(element.loadLane, address, vector, (4 * lane) / element.size);
    }, ZEROS);
    return element.signed ? extend(lanes, element, cells) : cells;
  });
}

/** The even and the odd ones of eight words. */
function loadPairs(lanes: Lanes, first: Address): Expression[] {
  const [low, high] = lanes.let([access('v128.load', first), access('v128.load', shifted(first, 16))]);
  return [shuffle(low, high, [0, 2, 4, 6]), shuffle(low, high, [1, 3, 5, 7])];
}

/** Loads four words for each lane, and returns each member's. */
function loadRecords(context: KernelContext, { offsets, leader }: Group, cells: Cells): Vector[] {
  const { lanes } = context;
  const stride = smallStride(lanes, lanes.strideOf(cells.index));
  context.note('read', leader.array, stride === VARYING ? 'scattered' : 'strided');
  const fieldsAt = (addresses: readonly Address[]) => {
    const columns = lanes.parts.map((part) => {
      const rows = ofPart(addresses, part);
      if (stride === 2 && offsets.at(-1) === 1) return loadPairs(lanes, rows[0]);
      return transpose(lanes, lanes.let(rows.map((row) => access('v128.load', row))));
    });
    return offsets.map((offset) => columns.map((part) => part[offset]));
  };
  if (stride !== VARYING) return fieldsAt(stridedAddresses(lanes, firstAddress(lanes, cells), 4 * stride));
  if (!lanes.uses('guessStrides') || context.program.dimensions === 1)
    return fieldsAt(laneAddresses(context, cells, 'read'));

  // Neighbouring pixels mostly look up the same record.
  const fields = offsets.map(() => lanes.parts.map(() => lanes.writer.reserve('v128')));
  tryStride(context, cells, 0, {
    strided: (first) =>
      offsets.forEach((offset, at) =>
        lanes.set(fields[at], loadStrided(lanes, word('i32'), shifted(first, 4 * offset), 0)),
      ),
    scattered: () =>
      fieldsAt(laneAddresses(context, cells, 'read')).forEach((field, at) => lanes.set(fields[at], field)),
  });
  return fields;
}

/** Loads a word of narrow cells for each lane, and returns each member's. */
function loadChannels(context: KernelContext, { offsets, leader }: Group, cells: Cells, element: Element): Vector[] {
  const words = loadCells(context, leader.array, cells, word('i32'));
  return offsets.map((offset) =>
    words.map((part) =>
      extend(context.lanes, element, offset === 0 ? part : op('i32x4.shr_u', part, i32(8 * element.size * offset))),
    ),
  );
}
