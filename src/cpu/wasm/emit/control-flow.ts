import type { Block, Label } from '../../../shared/kernel/ir/program.js';
import { blocksOf, type InstructionOf } from '../../../shared/kernel/ir/walk.js';
import { endsInBreak } from '../analysis/divergence.js';
import { VARYING } from '../analysis/strides.js';
import { i32, op, ZEROS, type Expression, type Local } from '../binary/expression.js';
import type { Target } from '../binary/function-writer.js';
import type { BodyEmitter } from './body.js';
import type { Lanes, Vector } from './lanes.js';
import type { Mask } from './mask.js';
import { zip } from './peepholes.js';

type Labelled = InstructionOf<'block' | 'loop' | 'for'>;
type If = InstructionOf<'if'>;
type For = InstructionOf<'for'>;

/** Running this many instructions for nothing costs about as much as a branch that is sometimes mispredicted. */
const SHORT_BRANCH = 12;
/** One blend and a `break` cost less than the mispredictions of a test round them. */
const CHEAP_EXIT = 2;
/** How many instructions of coherent branches may be written twice. */
const COPYING_BUDGET = 400;

interface Exit {
  readonly end: Target;
  /** The lanes that have left. Not kept where all that entered are sure to arrive. */
  readonly left: readonly Local[] | undefined;
}

/** Branches and loops. Those that all lanes take together are Wasm's own, and the others change the mask. */
export class ControlFlow {
  private readonly lanes: Lanes;
  private readonly mask: Mask;
  private readonly exits = new Map<Label, Exit>();
  /** The places where lanes wait, innermost last. Code goes on there once no lane is running. */
  private readonly waits: Target[] = [];
  private spareCopying = COPYING_BUDGET;

  constructor(private readonly body: BodyEmitter) {
    ({ lanes: this.lanes, mask: this.mask } = body);
  }

  emitIf(it: If): void {
    const { lanes, mask } = this;
    if (!lanes.divergence.divergent.has(it)) return this.uniformIf(it);
    if (this.isCostlyExit(it)) return this.exitIf(it);
    const isThenUsual = it.then.length >= it.else.length;
    const usual = isThenUsual ? it.then : it.else;
    if (!this.isCoherent(it, usual)) return this.divergentIf(it);
    const { full } = mask;
    lanes.writer.if(
      op('i32.eqz', mask.isAny(it.condition, !isThenUsual)),
      () => this.body.emitBlock(usual),
      () => this.divergentIf(it),
    );
    mask.full = full;
  }

  private isCostlyExit(it: If): boolean {
    const isExit = it.else.length === 0 && endsInBreak(it.then);
    return isExit && it.then.length > CHEAP_EXIT && this.lanes.uses('rareExits');
  }

  private isCoherent(it: If, usual: Block): boolean {
    const { lanes } = this;
    const { likelyStrides, leaky } = lanes.divergence;
    if (likelyStrides[it.condition] !== 0 || leaky.has(it) || !lanes.uses('coherentBranches')) return false;
    return usual.every((inner) => blocksOf(inner).length === 0) && (this.spareCopying -= usual.length) >= 0;
  }

  private exitIf(it: If): void {
    const { lanes, mask } = this;
    lanes.writer.if(mask.isAny(it.condition, true), () => {
      const staying = lanes.let(mask.where(it.condition, false));
      this.arm(it.then, mask.where(it.condition, true), false);
      mask.set(staying);
      this.skipIfEmpty();
    });
  }

  private divergentIf(it: If): void {
    const { lanes, mask } = this;
    const leaky = lanes.divergence.leaky.has(it);
    const restore = leaky ? undefined : mask.save();
    const others = lanes.let(mask.where(it.condition, false));
    this.arm(it.then, mask.where(it.condition, true));
    const arrived = leaky && !endsInBreak(it.then) ? lanes.let(mask.parts) : undefined;
    this.arm(it.else, others);
    if (restore) return restore();
    if (arrived) mask.set(endsInBreak(it.else) ? arrived : zip('v128.or', mask.parts, arrived));
    this.skipIfEmpty();
  }

  emitLabelled(it: Labelled): void {
    const { lanes, mask } = this;
    const divergent = lanes.divergence.divergent.has(it);
    const leaky = lanes.divergence.leaky.has(it);
    const { full } = mask;
    const restore = divergent && !leaky ? mask.save() : undefined;
    const left = divergent && leaky ? lanes.let(lanes.repeat(ZEROS)) : undefined;
    lanes.writer.block((end) => {
      this.exits.set(it.label, { end, left });
      if (divergent) this.waits.push(end);
      if (it.kind !== 'block' && (divergent || leaky)) mask.full = false;
      if (it.kind === 'block') this.body.emitBlock(it.body);
      else if (it.kind === 'loop') this.repeat(it, (start) => lanes.writer.branch(start));
      else if (lanes.strideOf(it.from) === 0 && lanes.strideOf(it.to) === 0) this.uniformFor(it, end);
      else this.divergentFor(it);
      if (divergent) this.waits.pop();
    });
    mask.full = full && !leaky;
    restore?.();
    if (!left) return;
    mask.set(zip('v128.or', mask.parts, left));
    this.skipIfEmpty();
  }

  emitBreak(it: InstructionOf<'break'>): void {
    const { lanes, mask } = this;
    const { end, left } = this.exits.get(it.label)!;
    if (!lanes.divergence.divergent.has(it)) return lanes.writer.branch(end);
    if (left) lanes.set(left, zip('v128.or', left, mask.parts));
    mask.set(lanes.repeat(ZEROS));
    lanes.writer.branch(this.waits.at(-1)!);
  }

  private uniformIf(it: If): void {
    const { lanes, mask } = this;
    const { full } = mask;
    const arm = (block: Block) => () => {
      this.body.emitBlock(block);
      mask.full = full;
    };
    lanes.writer.if(lanes.scalar(it.condition), arm(it.then), it.else.length > 0 ? arm(it.else) : undefined);
    mask.full = full && !lanes.divergence.leaky.has(it);
  }

  private arm(block: Block, running: Vector, mayBeEmpty = true): void {
    const { lanes, mask } = this;
    mask.set(running);
    if (block.length === 0) return;
    const isShort =
      lanes.uses('flattenBranches') && block.length <= SHORT_BRANCH && block.every((it) => this.body.isHarmless(it));
    lanes.writer.block((end) => {
      this.waits.push(end);
      if (mayBeEmpty && !isShort) this.skipIfEmpty();
      this.body.emitBlock(block);
      this.waits.pop();
    });
  }

  private skipIfEmpty(): void {
    this.lanes.writer.branch(this.waits.at(-1)!, this.mask.isEmpty());
  }

  private repeat(it: Labelled, again: (start: Target) => void): void {
    this.lanes.writer.loop((start) => {
      this.body.onTrip(it);
      this.body.emitBlock(it.body);
      again(start);
    });
  }

  private uniformFor(it: For, end: Target): void {
    const { lanes } = this;
    const { writer } = lanes;
    const to = lanes.scalar(it.to);
    const counter = writer.variable('i32', lanes.scalar(it.from));
    lanes.bind(it.counter, counter);
    if (!it.neverEmpty) writer.branch(end, op(it.step > 0 ? 'i32.ge_s' : 'i32.le_s', counter, to));
    this.repeat(it, (start) => {
      // Asking how far is left, before the step, cannot overflow.
      const distance = it.step > 0 ? op('i32.sub', to, counter) : op('i32.sub', counter, to);
      const goesOn: Expression =
        Math.abs(it.step) === 1
          ? op('i32.ne', counter, to)
          : writer.let('i32', op('i32.gt_u', distance, i32(Math.abs(it.step))));
      writer.set(counter, op('i32.add', counter, i32(it.step)));
      writer.branch(start, goesOn);
    });
  }

  private divergentFor(it: For): void {
    const { lanes, mask } = this;
    const { writer } = lanes;
    const { left } = this.exits.get(it.label)!;
    const keepOnly = (staying: Vector) => {
      if (left) lanes.set(left, zip('v128.or', left, mask.andNot(staying)));
      mask.set(mask.and(staying));
    };
    const to = lanes.vector(it.to);
    const scalar = lanes.strideOf(it.from) === VARYING ? undefined : writer.variable('i32', lanes.scalar(it.from));
    const vector = scalar ? undefined : lanes.vector(it.from).map((part) => writer.variable('v128', part));
    lanes.bind(it.counter, scalar, vector);
    const counter = lanes.vector(it.counter);
    const [low, high] = it.step > 0 ? [counter, to] : [to, counter];
    keepOnly(zip('i32x4.lt_s', low, high));
    this.skipIfEmpty();
    this.repeat(it, (start) => {
      keepOnly(zip('i32x4.ge_u', zip('i32x4.sub', high, low), lanes.repeat(lanes.splat(Math.abs(it.step) + 1))));
      if (scalar) writer.set(scalar, op('i32.add', scalar, i32(it.step)));
      else lanes.set(vector!, zip('i32x4.add', counter, lanes.repeat(lanes.splat(it.step))));
      writer.branch(start, op('i32.eqz', mask.isEmpty()));
    });
  }
}
