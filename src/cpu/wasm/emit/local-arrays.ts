// A local array lies in the workspace, with the lanes of each cell side by side.
import type { InstructionOf } from '../../../shared/kernel/ir/walk.js';
import { access, i32, op, shifted, type Address } from '../binary/expression.js';
import { firstAddress, laneAddresses, type Cells } from './addresses.js';
import type { KernelContext } from './context.js';
import { word, type Element } from './elements.js';
import { scalarType } from './lanes.js';
import { gather } from './loads.js';
import { scatter } from './stores.js';

type LocalAccess = InstructionOf<'loadLocal' | 'storeLocal'>;

function locate({ lanes, workspace, program }: KernelContext, it: LocalAccess): { cells: Cells; element: Element } {
  const { base, offset } = workspace.at(workspace.layout.locals[it.local]);
  return {
    cells: { base: op('i32.add', base, i32(offset)), size: 4 * lanes.count, index: it.index },
    element: word(scalarType(program.locals[it.local].type)),
  };
}

const loadParts = ({ lanes }: KernelContext, first: Address) =>
  lanes.parts.map((part) => access('v128.load', shifted(first, 16 * part)));

export function emitLocalLoad(context: KernelContext, it: InstructionOf<'loadLocal'>): void {
  const { lanes } = context;
  const { cells, element } = locate(context, it);
  if (lanes.count === 1) lanes.defineScalar(it.result, access(element.load, firstAddress(lanes, cells)));
  else if (lanes.strideOf(it.index) === 0)
    lanes.defineVector(it.result, loadParts(context, firstAddress(lanes, cells)));
  else lanes.defineVector(it.result, gather(lanes, element, laneAddresses(context, cells, 'read', lanes.steps(4))));
}

export function emitLocalStore(context: KernelContext, it: InstructionOf<'storeLocal'>): void {
  const { lanes, mask } = context;
  const { cells, element } = locate(context, it);
  if (lanes.strideOf(it.index) !== 0) {
    return scatter(lanes, element, laneAddresses(context, cells, 'write', lanes.steps(4)), lanes.vector(it.value));
  }
  const first = firstAddress(lanes, cells);
  if (lanes.count === 1) return lanes.writer.write(access(element.store, first, lanes.scalar(it.value)));
  mask
    .blend(lanes.vector(it.value), loadParts(context, first))
    .forEach((part, at) => lanes.writer.write(access('v128.store', shifted(first, 16 * at), part)));
}
