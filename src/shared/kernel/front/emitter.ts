import { CodeBuilder } from '../ir/builder.js';
import { evaluate } from '../ir/evaluate.js';
import { isLibraryOperator, OPERATORS, type Operator, type ValueType } from '../ir/operators.js';
import type { Block, FaultSite, Instruction, Site, Value } from '../ir/program.js';
import { blocksOf } from '../ir/walk.js';

/**
 * A builder that folds constants as it goes, and remembers which conditions are known to hold. That is what keeps the
 * checks of an integer that plainly fits from being emitted at all.
 */
export class Emitter extends CodeBuilder {
  readonly sites: FaultSite[] = [];
  /** Instructions to place before a `break`, which are known only once its target is complete. */
  readonly preludes = new Map<Instruction, Block>();
  private readonly prologue: Block = [];
  private readonly definitions: Instruction[] = [];
  private readonly constants = { f32: new Map<number | '-0', Value>(), i32: new Map(), bool: new Map() };
  private readonly siteNumbers = new Map<string, Site>();
  private readonly facts = new Map<Value, number>();
  private readonly factOrder: Value[] = [];
  readonly true = this.constant('bool', 1);
  readonly false = this.constant('bool', 0);

  /** `describePlace` quotes the expression that is being compiled. */
  constructor(readonly describePlace: () => string) {
    super();
  }

  override define(type: ValueType, make: (result: Value) => Instruction): Value {
    const result = this.newValue(type);
    this.emit((this.definitions[result] = make(result)));
    return result;
  }

  /** Defines a value that is the same throughout an iteration, where all of the body sees it. */
  defineFirst(type: ValueType, make: (result: Value) => Instruction): Value {
    const result = this.newValue(type);
    this.prologue.push((this.definitions[result] = make(result)));
    return result;
  }

  /** Emits what `fill` does at the start of the iteration. */
  first<T>(fill: () => T): T {
    let result!: T;
    this.nested(() => (result = fill()), this.prologue);
    return result;
  }

  definitionOf(value: Value): Instruction | undefined {
    return this.definitions[value];
  }

  override constant(type: ValueType, number: number): Value {
    const value = type === 'f32' ? Math.fround(number) : number | 0;
    const key = Object.is(value, -0) ? '-0' : value;
    const known = this.constants[type].get(key);
    if (known !== undefined) return known;
    const made = this.defineFirst(type, (result) => ({ kind: 'const', result, value }));
    this.constants[type].set(key, made);
    return made;
  }

  int(value: number): Value {
    return this.constant('i32', value);
  }

  float(value: number): Value {
    return this.constant('f32', value);
  }

  bool(value: boolean): Value {
    return value ? this.true : this.false;
  }

  constantOf(value: Value): number | undefined {
    const definition = this.definitions[value];
    return definition?.kind === 'const' ? definition.value : this.facts.get(value);
  }

  holds(condition: Value): boolean {
    return this.constantOf(condition) === 1;
  }

  override compute(operator: Operator, ...operands: Value[]): Value {
    let known = 0;
    while (known < operands.length && this.constantOf(operands[known]) !== undefined) known++;
    const type = OPERATORS[operator].result;
    if (known === operands.length && !isLibraryOperator(operator)) {
      return this.constant(
        type,
        evaluate(
          operator,
          operands.map((operand) => this.constantOf(operand)!),
        ),
      );
    }
    const result = this.newValue(type);
    this.emit((this.definitions[result] = { kind: 'compute', result, operator, operands }));
    return result;
  }

  not(a: Value): Value {
    return this.compute('bool.not', a);
  }

  and(a: Value, b: Value): Value {
    if (this.constantOf(a) === 0 || this.constantOf(b) === 0) return this.false;
    if (this.holds(a)) return this.holds(b) ? this.true : b;
    return this.holds(b) || a === b ? a : this.compute('bool.and', a, b);
  }

  or(a: Value, b: Value): Value {
    if (this.holds(a) || this.holds(b)) return this.true;
    if (this.constantOf(a) === 0) return b;
    return this.constantOf(b) === 0 || a === b ? a : this.compute('bool.or', a, b);
  }

  xor(a: Value, b: Value): Value {
    if (this.constantOf(a) === 0) return b;
    return this.constantOf(b) === 0 ? a : this.compute('bool.xor', a, b);
  }

  any(conditions: readonly Value[]): Value {
    return conditions.reduce((a, b) => this.or(a, b), this.false);
  }

  select(condition: Value, a: Value, b: Value): Value {
    const known = this.constantOf(condition);
    if (known !== undefined || a === b) return known === 0 ? b : a;
    return this.compute(`${this.values[a]}.select`, condition, a, b);
  }

  /** A `select` whose second side is costly and seldom needed, and so is worked out in a branch. */
  usually(condition: Value, usual: Value, rare: () => Value): Value {
    const known = this.constantOf(condition);
    if (known !== undefined) return known ? usual : rare();
    const variable = this.newVariable(this.values[usual]);
    const facts = this.factCount;
    const then = this.nested(() => this.set(variable, usual));
    this.emit({ kind: 'if', condition, then, else: this.nested(() => this.set(variable, rare())) });
    this.forgetFacts(facts);
    return this.get(variable);
  }

  /** Sites with the same text and `subject` are one. */
  site(site: FaultSite, subject = ''): Site {
    const key = `${subject} ${site.errorName} ${site.message}`;
    if (!this.siteNumbers.has(key)) this.siteNumbers.set(key, this.sites.push(site) - 1);
    return this.siteNumbers.get(key)!;
  }

  check(condition: Value, site: FaultSite, detail?: Value): void {
    if (this.holds(condition)) return;
    this.emit({ kind: 'check', condition, site: this.site(site), ...(detail === undefined ? {} : { detail }) });
    this.assume(condition, true);
  }

  /** Faults with a RangeError. `explain` is given the quoted expression. */
  checkInteger(condition: Value, explain: (place: string) => string): void {
    if (this.holds(condition)) return;
    this.check(condition, { kind: 'integer', errorName: 'RangeError', message: explain(this.describePlace()) });
  }

  /** Holds until `forgetFacts` is given an earlier count. */
  assume(condition: Value, truth: boolean): void {
    if (this.constantOf(condition) !== undefined) return;
    this.facts.set(condition, Number(truth));
    this.factOrder.push(condition);
    const definition = this.definitions[condition];
    if (definition?.kind !== 'compute') return;
    if (definition.operator === 'bool.not') this.assume(definition.operands[0], !truth);
    if (definition.operator !== (truth ? 'bool.and' : 'bool.or')) return;
    for (const operand of definition.operands) this.assume(operand, truth);
  }

  get factCount(): number {
    return this.factOrder.length;
  }

  forgetFacts(count: number): void {
    while (this.factOrder.length > count) this.facts.delete(this.factOrder.pop()!);
  }

  emitAll(block: Block): void {
    for (const instruction of block) this.emit(instruction);
  }

  finish(): Block {
    this.placePreludes(this.body);
    return this.prologue.concat(this.body);
  }

  private placePreludes(block: Block): void {
    for (const instruction of block) for (const nested of blocksOf(instruction)) this.placePreludes(nested);
    const prelude = this.preludes.get(block[block.length - 1]);
    if (!prelude) return;
    const jump = block.pop()!;
    for (const instruction of prelude) block.push(instruction);
    block.push(jump);
  }
}
