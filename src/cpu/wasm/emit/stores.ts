// A lane that is not running writes nothing, not even the old value: its cell may belong to another thread.
import type { InstructionOf } from '../../../shared/kernel/ir/walk.js';
import type { Group } from '../analysis/groups.js';
import { VARYING } from '../analysis/strides.js';
import {
  access,
  accessLane,
  i32,
  op,
  shifted,
  shuffle,
  swizzle,
  type Address,
  type Expression,
} from '../binary/expression.js';
import { chooseAccess, firstAddress, laneAddresses, smallStride, stridedAddresses, type Cells } from './addresses.js';
import type { KernelContext } from './context.js';
import { elementOf, word, type Element } from './elements.js';
import { LANES_PER_PART, type Lanes, type Vector } from './lanes.js';
import { everyLane } from './mask.js';
import { interleaveHigh, interleaveLow, transpose } from './transpose.js';

type Store = InstructionOf<'store'>;

export function emitStore(context: KernelContext, it: Store): void {
  const { lanes, workspace } = context;
  const element = elementOf(context.program.arrays[it.array].type);
  const cells = { base: workspace.baseOf(it.array), size: element.size, index: it.index };
  const group = context.groups.get(it);
  if (group && fillsStride(lanes, group, element)) {
    if (group.leader === it) storeGroup(context, group, element, { ...cells, index: group.members[0].index });
  } else if (group && element.size === 1 && lanes.strideOf(it.index) !== 0) {
    if (group.leader === it) storeBytes(context, group, element, { ...cells, index: group.members[0].index });
  } else if (lanes.strideOf(it.index) === 0 && lanes.strideOf(it.value) === 0) {
    lanes.writer.write(access(element.store, firstAddress(lanes, cells), lanes.scalar(it.value)));
    context.note('written', it.array, 'shared');
  } else {
    const value = lanes.vector(it.value);
    const scattered = () => scatter(lanes, element, laneAddresses(context, cells, 'write'), value);
    const strided = (first: Address, stride: number) =>
      ifAllRun(context, () => storeStrided(lanes, element, first, stride, value), scattered);
    context.note('written', it.array, chooseAccess(context, cells, { strided, scattered }));
  }
}

function ifAllRun({ lanes, mask }: KernelContext, all: () => void, some: () => void): void {
  if (mask.full) all();
  else lanes.writer.if(everyLane(mask.parts), all, some);
}

/** In the order of the lanes, so that the last iteration to write a cell wins. */
export function scatter(lanes: Lanes, element: Element, addresses: readonly Address[], value: Vector): void {
  addresses.forEach((address, lane) => {
    const part = value[Math.floor(lane / LANES_PER_PART)];
    lanes.writer.write(accessLane(element.storeLane, address, part, (4 * (lane % LANES_PER_PART)) / element.size));
  });
}

function storeStrided(lanes: Lanes, element: Element, first: Address, stride: number, value: Vector): void {
  const { size } = element;
  const addresses = stridedAddresses(lanes, first, stride * size);
  if (Math.abs(stride) !== 1) return scatter(lanes, element, addresses, value);
  const order = stride === 1 ? [0, 1, 2, 3] : [3, 2, 1, 0];
  const picks = Array.from({ length: 16 }, (_, byte) =>
    byte < 4 * size ? 4 * order[Math.floor(byte / size)] + (byte % size) : -1,
  );
  value.forEach((part, at) => {
    const lowest = addresses[4 * at + order[0]];
    if (size === 4) lanes.writer.write(access('v128.store', lowest, stride === 1 ? part : shuffle(part, part, order)));
    else
      lanes.writer.write(
        accessLane(size === 1 ? 'v128.store32_lane' : 'v128.store64_lane', lowest, swizzle(part, picks), 0),
      );
  });
}

/** Whether the lanes together write one unbroken run of cells, in a form that `storeGroup` has. */
function fillsStride(lanes: Lanes, { members }: Group, { size }: Element): boolean {
  return lanes.strideOf(members[0].index) === members.length && (size === 4 || size * members.length === 4);
}

function storeGroup(context: KernelContext, { members }: Group, element: Element, cells: Cells): void {
  const { lanes } = context;
  const values = members.map((member) => lanes.vector((member as Store).value));
  const fields =
    element.size === 4
      ? values
      : [
          lanes.let(
            lanes.parts.map((part) =>
              pack(
                lanes,
                element,
                values.map((value) => value[part]),
              ),
            ),
          ),
        ];
  const whole = () => {
    const first = firstAddress(lanes, cells);
    const rows = lanes.parts.flatMap((part) =>
      interleave(
        lanes,
        fields.map((field) => field[part]),
      ),
    );
    rows.forEach((row, at) => lanes.writer.write(access('v128.store', shifted(first, 16 * at), row)));
  };
  ifAllRun(context, whole, () => {
    const addresses = laneAddresses(context, cells, 'write');
    fields.forEach((field, at) =>
      scatter(
        lanes,
        word('i32'),
        addresses.map((address) => shifted(address, 4 * at)),
        field,
      ),
    );
  });
  context.note('written', members[0].array, 'contiguous');
}

/** Stores each lane's two to four bytes in as few pieces as there can be, such as the colours of a pixel without its alpha. */
function storeBytes(context: KernelContext, { members }: Group, element: Element, cells: Cells): void {
  const { lanes, mask } = context;
  const values = members.map((member) => lanes.vector((member as Store).value));
  const stride = mask.full ? smallStride(lanes, lanes.strideOf(cells.index)) : VARYING;
  const addresses =
    stride === VARYING
      ? laneAddresses(context, cells, 'write')
      : stridedAddresses(lanes, firstAddress(lanes, cells), stride);
  const joined = values.length === 4 ? values : values.slice(0, 2);
  const packed = lanes.let(
    lanes.parts.map((part) =>
      pack(
        lanes,
        element,
        joined.map((value) => value[part]),
      ),
    ),
  );
  scatter(lanes, elementOf(joined.length === 4 ? 'Int32Array' : 'Int16Array'), addresses, packed);
  if (values.length === 3)
    scatter(
      lanes,
      element,
      addresses.map((address) => shifted(address, 2)),
      values[2],
    );
  context.note('written', members[0].array, stride === VARYING ? 'scattered' : 'strided');
}

/** Joins narrow cells into one word in each lane. */
function pack(lanes: Lanes, { size }: Element, cells: readonly Expression[]): Expression {
  const bits = 8 * size;
  return cells
    .map((cell, at) => (at === cells.length - 1 ? cell : op('v128.and', cell, lanes.splat(2 ** bits - 1))))
    .reduce((packed, cell, at) => op('v128.or', packed, op('i32x4.shl', cell, i32(bits * at))));
}

/** Puts the fields of four records into the order they have in memory. */
function interleave(lanes: Lanes, fields: readonly Expression[]): readonly Expression[] {
  const [x, y, z] = fields;
  if (fields.length === 1) return fields;
  if (fields.length === 2) return [interleaveLow(x, y), interleaveHigh(x, y)];
  if (fields.length === 4) return transpose(lanes, fields);
  const [xy, yz, zx] = lanes.let([
    shuffle(x, y, [0, 2, 4, 6]),
    shuffle(y, z, [1, 3, 5, 7]),
    shuffle(z, x, [0, 2, 5, 7]),
  ]);
  return [shuffle(xy, zx, [0, 2, 4, 6]), shuffle(yz, xy, [0, 2, 5, 7]), shuffle(zx, yz, [1, 3, 5, 7])];
}
