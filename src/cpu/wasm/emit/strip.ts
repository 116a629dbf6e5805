import type { Instruction, Program } from '../../../shared/kernel/ir/program.js';
import { contains, type InstructionOf } from '../../../shared/kernel/ir/walk.js';
import { Ending, GRAIN, Header, type WorkspaceLayout } from '../abi.js';
import type { AccessGroups } from '../analysis/groups.js';
import type { Width } from '../analysis/widths.js';
import { MISPREDICTION } from '../analysis/occupancy.js';
import type { BodyPlan } from '../analysis/plan.js';
import { planPins, type Pins } from '../analysis/pressure.js';
import { UNWATCHED_WORK } from '../analysis/work.js';
import { atLane, i32, op, type Local } from '../binary/expression.js';
import { FunctionWriter, type Target } from '../binary/function-writer.js';
import type { WasmOptions } from '../options.js';
import { BodyEmitter, type RoutineIndex } from './body.js';
import type { KernelContext } from './context.js';
import { Endings } from './endings.js';
import { Lanes } from './lanes.js';
import { emitLoad } from './loads.js';
import { emitLocalLoad, emitLocalStore } from './local-arrays.js';
import { zip } from './peepholes.js';
import { Reductions } from './reductions.js';
import { emitStore } from './stores.js';
import { Workspace } from './workspace.js';

export interface StripSetup extends BodyPlan, Width {
  readonly program: Program;
  readonly layout: WorkspaceLayout;

  readonly options: WasmOptions;
  readonly routineIndex: RoutineIndex;
  readonly note: KernelContext['note'];
}

/**
 * The function `(workspace, from, to, y) => Ending`, which runs a *strip* of one row, `count` iterations at a time.
 * The strip is not empty, and unless it is `ragged` its length is a multiple of `count`.
 */
export function emitStrip(setup: StripSetup): FunctionWriter {
  const { code, known, divergence, count, options } = setup;
  const writer = new FunctionWriter(['i32', 'i32', 'i32', 'i32'], 'i32');
  const [, x] = writer.parameters;
  const workspace = new Workspace(writer, setup.layout, options.shared);
  x.loopDepth = 1;
  if (!options.without?.includes('hoistInvariants')) writer.spare = workspace.spill;
  const lanes = new Lanes({
    writer,
    code,
    known,
    divergence,
    count,
    without: options.without ?? [],
  });
  new KernelEmitter(setup, lanes, workspace).emitLoop();
  return writer;
}

class KernelEmitter extends BodyEmitter implements KernelContext {
  readonly program: Program;
  readonly groups: AccessGroups;
  readonly note: KernelContext['note'];
  private readonly reductions: Reductions;
  private readonly endings: Endings;
  private readonly ending: Local;
  private readonly pins: Pins | undefined;
  /** See `Header.vectorBalance`. It counts the first part only. */
  private readonly balance: Local;
  /** After the loop, where what the finished iterations have reduced is saved. */
  private end: Target | undefined;

  constructor(
    private readonly setup: StripSetup,
    lanes: Lanes,
    readonly workspace: Workspace,
  ) {
    super(lanes, setup.routineIndex);
    ({ program: this.program, groups: this.groups, note: this.note } = setup);
    const [, x, , y] = lanes.writer.parameters;
    this.reductions = new Reductions(this, setup.work.watched.size > 0 ? Infinity : setup.work.unwatched * GRAIN);
    this.ending = lanes.writer.let('i32', i32(0));
    this.balance = lanes.writer.let('i32', i32(0));
    if (lanes.count > 1 && lanes.uses('pinSums'))
      this.pins = planPins(setup.code.body, setup.divergence, lanes.parts.length);
    this.endings = new Endings(this, op('i32.add', op('i32.mul', y, workspace.read(Header.width)), x));
  }

  emitLoop(): void {
    const { lanes, workspace } = this;
    const { code, work, ragged } = this.setup;
    const { writer } = lanes;
    const [, x, to] = writer.parameters;
    const left = op('i32.sub', to, x);
    const signals = contains(code.body, ({ kind }) => kind === 'signal') ? workspace.read(Header.signals) : undefined;
    writer.block((end) => {
      this.end = end;
      writer.loop((start) => {
        if (work.unwatched * GRAIN > UNWATCHED_WORK) this.endIfHalted();
        if (ragged) this.mask.set(zip('i32x4.lt_s', lanes.steps(1), lanes.series(left, 0)));
        this.emitBlock(code.body);
        if (signals) writer.branch(end, signals);
        writer.set(x, op('i32.add', x, i32(lanes.count)));
        writer.branch(start, op('i32.gt_s', left, i32(0)));
      });
    });
    this.reductions.flush();
    if (this.setup.uneven.size > 0) workspace.write(Header.vectorBalance, this.balance);
    writer.write(op('i32.or', this.ending, signals ?? i32(0)));
  }

  override onTrip(loop: Instruction): void {
    if (this.setup.work.watched.has(loop)) this.endIfHalted();
    const cost = this.setup.uneven.get(loop);
    if (cost) this.addToBalance(cost.alone, cost.inPart);
  }

  private addToBalance(savedInEachLane: number, spent: number): void {
    const running = op('i32.popcnt', op('i32x4.bitmask', this.mask.parts[0]));
    const saved = op('i32.sub', op('i32.mul', running, i32(savedInEachLane)), i32(spent));
    this.lanes.writer.set(this.balance, op('i32.add', this.balance, saved));
  }

  override isHarmless(it: Instruction): boolean {
    return it.kind === 'reduce' ? this.reductions.isHarmless(it) : super.isHarmless(it);
  }

  protected override emit(it: Instruction): void {
    const { lanes, workspace } = this;
    this.pins?.get(it)?.forEach((value) => lanes.pin(value));
    switch (it.kind) {
      case 'index':
        return lanes.bind(it.result, lanes.writer.parameters[it.axis === 0 ? 1 : 3]);
      case 'scalar':
        return this.bindScalar(it);
      case 'length':
        return lanes.bind(it.result, workspace.lengthOf(it.array));
      case 'check':
        return this.endings.check(it);
      case 'signal':
        return this.endings.signal(it);
      case 'load':
      case 'store':
      case 'reduce':
        if (it.site !== undefined) this.endings.checkIndex(it.index, workspace.lengthOf(it.array), it.site);
        if (it.kind === 'reduce') return this.reductions.emit(it);
        return it.kind === 'load' ? emitLoad(this, it) : emitStore(this, it);
      case 'loadLocal':
      case 'storeLocal':
        if (it.site !== undefined)
          this.endings.checkIndex(it.index, i32(this.program.locals[it.local].length), it.site);
        return it.kind === 'loadLocal' ? emitLocalLoad(this, it) : emitLocalStore(this, it);
      default:
        if (this.setup.uneven.has(it)) this.addToBalance(MISPREDICTION, 0);
        return super.emit(it);
    }
  }

  private endIfHalted(): void {
    const { writer } = this.lanes;
    writer.if(this.workspace.isHalted(), () => {
      writer.set(this.ending, i32(Ending.halt));
      writer.branch(this.end!);
    });
  }

  private bindScalar({ result, scalar }: InstructionOf<'scalar'>): void {
    const { lanes, workspace } = this;
    const offset = workspace.layout.scalars + 4 * scalar;
    if (lanes.typeOf(result) !== 'f32') return lanes.bind(result, workspace.fixed(offset));
    const all = workspace.fixed(offset, 'v128.load32_splat');
    lanes.bind(result, atLane('f32x4.extract_lane', 0, all), lanes.repeat(all));
  }
}
