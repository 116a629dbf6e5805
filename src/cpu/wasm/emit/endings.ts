// The ways in which an iteration ends a call early: faults and signals.
import type { Site, Value } from '../../../shared/kernel/ir/program.js';
import type { InstructionOf } from '../../../shared/kernel/ir/walk.js';
import { Ending, Header } from '../abi.js';
import { VARYING } from '../analysis/strides.js';
import { access, i32, op, shifted, type Expression } from '../binary/expression.js';
import { smallStride } from './addresses.js';
import type { KernelContext } from './context.js';
import type { Vector } from './lanes.js';
import { anyLane, firstLane } from './mask.js';
import { zip } from './peepholes.js';
import { scalarOperation } from './scalar-operators.js';

export class Endings {
  constructor(
    private readonly context: KernelContext,
    /** The number of the iteration in lane 0. */
    private readonly firstIteration: Expression,
  ) {}

  check({ condition, site, detail }: InstructionOf<'check'>): void {
    const { lanes, mask } = this.context;
    if (lanes.strideOf(condition) === 0) return this.faultIf(op('i32.eqz', lanes.scalar(condition)), site, detail);
    const checkLanes = () => this.faultIfAny(mask.isAny(condition, false), mask.where(condition, false), site, detail);
    // "It fits, or at least is not lost" nearly always fits. The engine then moves the work for the rest into the branch.
    const usual = lanes.known.operands(condition, 'bool.or')?.find((side) => !lanes.known.operands(side, 'f32.lt'));
    if (usual === undefined || !lanes.uses('peepholes')) checkLanes();
    else lanes.writer.if(mask.isAny(usual, false), checkLanes);
  }

  checkIndex(index: Value, length: Expression, site: Site): void {
    const { lanes, mask } = this.context;
    const isOutside = (lane: Expression) => op('i32.ge_u', lane, length);
    if (lanes.strideOf(index) === 0) return this.faultIf(isOutside(lanes.scalar(index)), site, index);
    const checkLanes = () => {
      const lengths = lanes.series(length, 0);
      const highest = mask.and(lanes.vector(index)).reduce((a, b) => op('i32x4.max_u', a, b));
      const faulting = mask.and(zip('i32x4.ge_u', lanes.vector(index), lengths));
      this.faultIfAny(anyLane([op('i32x4.ge_u', highest, lengths[0])]), faulting, site, index);
    };
    const stride = smallStride(lanes, lanes.strideOf(index));
    if (stride === VARYING) return checkLanes();
    // If the outer lanes are in range, so are those between. If not, they may be lanes that are not running.
    const first = lanes.scalar(index);
    lanes.writer.block((inRange) => {
      lanes.writer.block((doubtful) => {
        lanes.writer.branch(doubtful, isOutside(first));
        lanes.writer.branch(inRange, op('i32.lt_u', op('i32.add', first, i32(stride * (lanes.count - 1))), length));
      });
      checkLanes();
    });
  }

  signal({ signal }: InstructionOf<'signal'>): void {
    const { workspace, mask } = this.context;
    const raised = workspace.read(Header.signals);
    if (signal === 'break') {
      const iteration = op('i32.add', this.firstIteration, mask.firstLane());
      const lowest = scalarOperation('i32.min_s', [iteration, workspace.read(Header.breakAt)]);
      workspace.write(Header.breakAt, op('select', lowest, iteration, op('i32.and', raised, i32(Ending.break))));
    }
    workspace.write(Header.signals, op('i32.or', raised, i32(Ending[signal])));
  }

  private faultIf(condition: Expression, site: Site, detail: Value | undefined): void {
    this.context.lanes.writer.if(condition, () => this.fault(this.context.mask.firstLane(), site, detail));
  }

  private faultIfAny(isAny: Expression, faulting: Vector, site: Site, detail: Value | undefined): void {
    this.context.lanes.writer.if(isAny, () => this.fault(firstLane(faulting), site, detail));
  }

  private fault(which: Expression, site: Site, detail: Value | undefined): void {
    const { lanes, workspace } = this.context;
    const lane = lanes.writer.let('i32', which);
    workspace.write(Header.faultSite, i32(site));
    workspace.write(Header.faultIteration, op('i32.add', this.firstIteration, lane));
    workspace.write(Header.faultDetail, detail === undefined ? i32(0) : this.inLane(detail, lane));
    lanes.writer.return(i32(Ending.fault));
  }

  private inLane(value: Value, lane: Expression): Expression {
    const { lanes, workspace } = this.context;
    const stride = lanes.strideOf(value);
    if (stride !== VARYING) return op('i32.add', lanes.scalar(value), op('i32.mul', lane, i32(stride)));
    const { spill } = workspace;
    lanes.vector(value).forEach((part, at) => lanes.writer.write(access('v128.store', shifted(spill, 16 * at), part)));
    return access('i32.load', { base: op('i32.add', spill.base, op('i32.shl', lane, i32(2))), offset: spill.offset });
  }
}
