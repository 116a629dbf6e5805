import type { Operator, ValueType } from '../ir/operators.js';
import type { Block, Instruction, Label, Program, Value, Variable } from '../ir/program.js';
import { alwaysBreaks, targetOf, tripsOver, walk, type Access, type InstructionOf } from '../ir/walk.js';
import { applyRules, fold, orderOperands } from './algebra.js';
import { Knowledge, type Changes } from './knowledge.js';
import { OFFSET_RULES } from './offsets.js';
import { Rewriter } from './rewriter.js';

export interface Simplifications {
  /** Fold constants, apply algebra, and decide branches and checks whose condition is known. */
  readonly fold: boolean;
  /** Replace the read of a variable by the value that it is known to hold. */
  readonly forward: boolean;
  /** Reuse an earlier computation, load or bounds check. */
  readonly share: boolean;
  /** See `OFFSET_RULES`. */
  readonly offsets: boolean;
}

/** The simplifications feed each other, so one walk makes them all. */
export function simplify(program: Program, enabled: Simplifications): Program {
  return new Simplifier(program, enabled).run();
}

// Knowledge holds a variable's value, a condition's truth, and the version of an array, which each store changes.
const variableSlot = (variable: Variable) => 4 * variable;
const truthSlot = (condition: Value) => 4 * condition + 1;
const memorySlot = (access: Access) => ('local' in access ? 4 * access.local + 2 : 4 * access.array + 3);

/** An earlier access, which has shown that its index is in range. */
interface Visit {
  readonly memory: number;
  readonly version: number;
  readonly content: Value | undefined;
  readonly scope: Scope;
}

/** What was made in a block can be used until the block closes. */
class Scope {
  open = true;
  /** The scopes of blocks that were dissolved into this one. */
  readonly joined: Scope[] = [];

  close(): void {
    this.open = false;
    for (const scope of this.joined) scope.close();
  }
}

class Simplifier extends Rewriter {
  private readonly known = new Knowledge();
  private readonly scopes: Scope[] = [];
  private scope = new Scope();
  /** Computations by their newest operand, which few others share. */
  private readonly users: InstructionOf<'compute'>[][] = [];
  private readonly visitsByIndex = new Map<Value, Visit[]>();
  private readonly targets = new Set<Label>();
  private versions = 0;
  private unreachable = false;

  constructor(
    source: Program,
    private readonly enabled: Simplifications,
  ) {
    super(source);
  }

  override define(type: ValueType, make: (result: Value) => Instruction): Value {
    const result = super.define(type, make);
    this.scopes[result] = this.scope;
    return result;
  }

  override compute(operator: Operator, ...unordered: Value[]): Value {
    const { enabled } = this;
    const operands = enabled.fold ? orderOperands(this, operator, unordered) : unordered;
    let result = enabled.fold ? fold(this, operator, operands) : undefined;
    if (enabled.fold && enabled.offsets) result ??= applyRules(this, OFFSET_RULES[operator], operands);
    if (result !== undefined) return result;
    if (!enabled.share) return super.compute(operator, ...operands);

    const users = (this.users[Math.max(...operands)] ??= []);
    for (let i = users.length - 1; i >= 0; i--) {
      const user = users[i];
      const alike = user.operator === operator && user.operands.every((it, position) => it === operands[position]);
      if (alike && this.isVisible(user.result)) return user.result;
    }
    result = super.compute(operator, ...operands);
    users.push(this.definitions[result] as InstructionOf<'compute'>);
    return result;
  }

  override get(variable: Variable): Value {
    const held = this.known.get(variableSlot(variable));
    if (held !== undefined && this.isVisible(held)) return held;
    const result = super.get(variable);
    if (this.enabled.forward) this.known.set(variableSlot(variable), result);
    return result;
  }

  override set(variable: Variable, value: Value): void {
    if (this.known.get(variableSlot(variable)) === value) return;
    super.set(variable, value);
    if (this.enabled.forward) this.known.set(variableSlot(variable), value);
  }

  protected override use(old: Value): Value {
    const value = this.renamed[old];
    const truth = this.values[value] === 'bool' ? this.known.get(truthSlot(value)) : undefined;
    return truth === undefined ? value : this.constant('bool', truth);
  }

  protected override inline(block: Block): void {
    for (let i = 0; i < block.length && !this.unreachable; i++) this.rewrite(block[i]);
  }

  protected override rewritten(block: Block): Block {
    const outer = this.scope;
    this.scope = new Scope();
    const result = super.rewritten(block);
    this.scope.close();
    this.scope = outer;
    this.unreachable = false;
    return result;
  }

  override emit(instruction: Instruction): void {
    super.emit(instruction);
    if (instruction.kind !== 'break') return;
    this.targets.add(instruction.label);
    this.unreachable = true;
  }

  protected override rewrite(it: Instruction): void {
    switch (it.kind) {
      case 'check':
        if (this.enabled.fold && this.constantOf(this.use(it.condition)) === 1) return;
        super.rewrite(it);
        return this.learn(this.use(it.condition), 1);
      case 'if':
        return this.rewriteIf(it);
      case 'block':
        return this.rewriteBlock(it);
      case 'loop':
      case 'for':
      case 'foreign':
        this.known.forget(slotsChangedBy(it));
        return void this.known.branch(() => super.rewrite(it));
      default:
        return super.rewrite(it);
    }
  }

  protected override copyFor(it: InstructionOf<'for'>): void {
    const [from, to] = [this.constantOf(this.use(it.from)), this.constantOf(this.use(it.to))];
    if (!this.enabled.fold || from === undefined || to === undefined) return super.copyFor(it);
    const maxTrips = tripsOver(to - from, it.step);
    if (maxTrips > 0) super.copyFor({ ...it, maxTrips, neverEmpty: true });
  }

  protected override copyAccess(it: Access): void {
    if (!this.enabled.share) return super.copyAccess(it, true);
    const index = this.use(it.index);
    const memory = memorySlot(it);
    const visits = this.visitsByIndex.get(index) ?? [];
    const earlier = visits.findLast((visit) => visit.memory === memory && visit.scope.open);
    const isLoad = 'result' in it;
    if (isLoad && earlier?.content !== undefined && earlier.version === this.known.get(memory)) {
      this.renamed[it.result] = earlier.content;
      return;
    }
    const cell = this.constantOf(index) ?? -1;
    const inLocal = 'local' in it && cell >= 0 && cell < this.source.locals[it.local].length;
    super.copyAccess(it, !earlier && !inLocal);
    if (!isLoad || this.known.get(memory) === undefined) this.known.set(memory, this.versions++);
    const content = isLoad ? this.use(it.result) : this.storesExactly(it) ? this.use(it.value) : undefined;
    visits.push({ memory, version: this.known.get(memory)!, content, scope: this.scope });
    this.visitsByIndex.set(index, visits);
  }

  private storesExactly(it: Access): boolean {
    return 'local' in it || this.source.arrays[it.array].type.endsWith('32Array');
  }

  private rewriteIf(it: InstructionOf<'if'>): void {
    const condition = this.use(it.condition);
    const truth = this.enabled.fold ? this.constantOf(condition) : undefined;
    if (truth !== undefined) return this.inline(truth ? it.then : it.else);
    const [then, afterThen] = this.explore(it.then, () => this.learn(condition, 1));
    const [otherwise, afterElse] = this.explore(it.else, () => this.learn(condition, 0));
    if (then.length + otherwise.length > 0) this.emit({ kind: 'if', condition, then, else: otherwise });
    const [thenLeaves, elseLeaves] = [alwaysBreaks(then), alwaysBreaks(otherwise)];
    if (thenLeaves || elseLeaves) this.known.adopt(thenLeaves ? afterElse : afterThen);
    else this.known.merge(afterThen, afterElse);
    this.unreachable = thenLeaves && elseLeaves;
  }

  private rewriteBlock(it: InstructionOf<'block'>): void {
    const label = this.declareLabel(it.label);
    const outer = this.scope;
    const inner = (this.scope = new Scope());
    let body: Block = [];
    const changes = this.known.branch(() => (body = this.nested(() => this.inline(it.body))));
    this.scope = outer;
    if (this.targets.has(label)) {
      inner.close();
      this.unreachable = false;
      this.known.forget(slotsChangedBy(it));
      return this.emit({ kind: 'block', label, body });
    }
    // Nothing leaves the block early, so its body joins the enclosing one.
    outer.joined.push(inner);
    this.known.adopt(changes);
    for (const instruction of body) this.emit(instruction);
  }

  private explore(block: Block, enter: () => void): [Block, Changes] {
    let result: Block = [];
    const changes = this.known.branch(() => {
      enter();
      result = this.rewritten(block);
    });
    return [result, changes];
  }

  private learn(condition: Value, truth: number): void {
    if (!this.enabled.fold || this.constantOf(condition) !== undefined) return;
    if (this.known.get(truthSlot(condition)) !== undefined) return;
    this.known.set(truthSlot(condition), truth);
    const definition = this.definitions[condition];
    if (definition.kind !== 'compute') return;
    if (definition.operator === 'bool.not') this.learn(definition.operands[0], 1 - truth);
    if (definition.operator !== (truth ? 'bool.and' : 'bool.or')) return;
    for (const operand of definition.operands) this.learn(operand, truth);
  }

  /** Values without a scope are those at the top, and counters, of which nothing is known after their loop. */
  private isVisible(value: Value): boolean {
    return this.scopes[value]?.open ?? true;
  }
}

function slotsChangedBy(construct: Instruction): number[] {
  const slots: number[] = [];
  walk([construct], (it) => {
    const target = targetOf(it);
    if (target !== undefined) slots.push(variableSlot(target));
    else if (it.kind === 'store' || it.kind === 'storeLocal') slots.push(memorySlot(it));
  });
  return slots;
}
