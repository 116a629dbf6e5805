// Lanes that take different paths are run one path after the other, under a mask. Meanwhile the others *wait*: at the
// start of an `else`, after an `if`, or after the construct that they broke out of.
import type { Block, Code, Instruction, Label, Value } from '../../../shared/kernel/ir/program.js';
import type { InstructionOf } from '../../../shared/kernel/ir/walk.js';
import type { Definitions } from './definitions.js';
import { analyseLiveness, only, type Liveness, type VariableSet } from './liveness.js';
import { likelierOf, likelyStrideOf, strideOf, VARYING, type Stride } from './strides.js';

type Construct = InstructionOf<'if' | 'block' | 'loop' | 'for'>;

export const endsInBreak = (block: Block) => block.at(-1)?.kind === 'break';

/** What differs between lanes. As constructed, nothing does, which describes code that runs one iteration at a time. */
export class Divergence {
  readonly strides: Stride[];
  readonly likelyStrides: Stride[];
  readonly variableStrides: (Stride | undefined)[] = [];
  /** Constructs at which lanes may wait, and breaks that some lanes take while others wait inside their target. */
  readonly divergent = new Set<Instruction>();
  /** Constructs that may end with fewer lanes than they began with, because of a divergent break out of them. */
  readonly leaky = new Set<Instruction>();
  /** The `set`s that must keep the old value in waiting lanes, as those may still read it. */
  readonly blended = new Set<Instruction>();

  constructor(code: Code) {
    this.strides = new Array(code.values.length).fill(0);
    this.likelyStrides = this.strides.slice();
  }
}

/** `varying` are values from outside the code that differ between lanes. */
export function analyseDivergence(code: Code, known: Definitions, varying: readonly Value[] = []): Divergence {
  const analysis = new Analysis(code, known);
  for (const value of varying) analysis.define(value, VARYING);
  return analysis.solve();
}

/** Starts from "all is uniform", and walks the code until it finds nothing more that is not. */
class Analysis {
  private readonly found: Divergence;
  private readonly liveness: Liveness;
  private readonly likelyOfVariables: (Stride | undefined)[] = [];
  private readonly enclosing: Construct[] = [];
  /** What lanes that wait outside a loop may read, if they may have left it on an earlier trip. */
  private readonly leftBehind = new Map<Instruction, VariableSet>();
  /** What lanes may read that wait after each enclosing construct, having broken out of it. */
  private readonly brokenOut: VariableSet[] = [];
  private changed = true;

  constructor(
    private readonly code: Code,
    private readonly known: Definitions,
  ) {
    this.found = new Divergence(code);
    this.liveness = analyseLiveness(code.body);
  }

  solve(): Divergence {
    while (this.changed) {
      this.changed = false;
      this.visitBlock(this.code.body, 0n);
    }
    return this.found;
  }

  define(value: Value, stride: Stride, likely: Stride = VARYING): void {
    this.found.strides[value] = stride;
    this.found.likelyStrides[value] = stride ?? likely;
  }

  /** `waiting` is what the lanes that wait for this block may read, not counting those in `brokenOut`. */
  private visitBlock(block: Block, waiting: VariableSet): void {
    for (const it of block) this.visit(it, waiting);
  }

  private visit(it: Instruction, waiting: VariableSet): void {
    const { strides, likelyStrides, variableStrides } = this.found;
    switch (it.kind) {
      case 'index':
        return this.define(it.result, it.axis === 0 ? 1 : 0);
      case 'compute': {
        const stride = strideOf(it, strides, this.known);
        return this.define(it.result, stride, stride ?? likelyStrideOf(it, likelyStrides, this.known));
      }
      case 'load':
        return this.define(
          it.result,
          strides[it.index] === 0 ? 0 : VARYING,
          likelyStrides[it.index] === 0 ? 0 : VARYING,
        );
      case 'loadLocal':
        return this.define(it.result, VARYING);
      case 'get':
        if (variableStrides[it.variable] === undefined) variableStrides[it.variable] = 0;
        return this.define(it.result, variableStrides[it.variable] as Stride, this.likelyOfVariables[it.variable]);
      case 'set':
        return this.visitSet(it, waiting);
      case 'break':
        return this.visitBreak(it, it.label);
      case 'if':
        return this.visitIf(it, waiting);
      case 'for':
        this.define(it.counter, strides[it.from], likelyStrides[it.from]);
        if (strides[it.from] !== 0 || strides[it.to] !== 0) {
          this.mark(this.found.divergent, it);
          waiting |= this.liveness.after.get(it)!;
        }
        return this.visitInside(it, it.body, waiting | (this.leftBehind.get(it) ?? 0n));
      case 'block':
      case 'loop':
        return this.visitInside(it, it.body, waiting | (this.leftBehind.get(it) ?? 0n));
    }
  }

  private visitSet(it: InstructionOf<'set'>, waiting: VariableSet): void {
    const { strides, likelyStrides, variableStrides, blended } = this.found;
    if (this.brokenOut.reduce((all, more) => all | more, waiting) & only(it.variable)) blended.add(it);
    const before = variableStrides[it.variable];
    const stride = blended.has(it) ? VARYING : strides[it.value];
    variableStrides[it.variable] = before === undefined || before === stride ? stride : VARYING;
    this.changed ||= before !== undefined && before !== variableStrides[it.variable];

    const likelyBefore = this.likelyOfVariables[it.variable];
    const likely = likelyStrides[it.value];
    const dependsOnData = this.enclosing.some(
      (outer) => outer.kind === 'if' && likelyStrides[outer.condition] === VARYING,
    );
    if (blended.has(it) && dependsOnData) this.likelyOfVariables[it.variable] = VARYING;
    else this.likelyOfVariables[it.variable] = likelyBefore === undefined ? likely : likelierOf(likelyBefore, likely);
  }

  private visitBreak(it: Instruction, label: Label): void {
    const { divergent, leaky } = this.found;
    const depth = this.enclosing.findLastIndex((outer) => outer.kind !== 'if' && outer.label === label);
    const [target, ...crossed] = this.enclosing.slice(depth);
    if (!crossed.some((outer) => divergent.has(outer))) return;
    this.mark(divergent, it);
    this.mark(divergent, target);
    for (const outer of crossed) leaky.add(outer);
    const live = this.liveness.after.get(target)!;
    this.brokenOut[depth] = live;
    for (const outer of [target, ...crossed]) {
      if (outer.kind !== 'loop' && outer.kind !== 'for') continue;
      const before = this.leftBehind.get(outer) ?? 0n;
      this.leftBehind.set(outer, before | live);
      this.changed ||= (before | live) !== before;
    }
  }

  private visitIf(it: InstructionOf<'if'>, waiting: VariableSet): void {
    const diverges = this.found.strides[it.condition] !== 0;
    if (diverges) this.mark(this.found.divergent, it);
    this.visitInside(it, it.then, diverges ? waiting | this.liveness.atElse.get(it)! : waiting);
    this.visitInside(it, it.else, diverges && !endsInBreak(it.then) ? waiting | this.liveness.after.get(it)! : waiting);
  }

  private visitInside(construct: Construct, block: Block, waiting: VariableSet): void {
    this.enclosing.push(construct);
    this.brokenOut.push(0n);
    this.visitBlock(block, waiting);
    this.brokenOut.pop();
    this.enclosing.pop();
  }

  private mark(set: Set<Instruction>, it: Instruction): void {
    // An `if` is marked before anything inside it is visited, so that alone calls for no second walk.
    this.changed ||= it.kind !== 'if' && !set.has(it);
    set.add(it);
  }
}
