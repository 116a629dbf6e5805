import { CodeBuilder } from '../ir/builder.js';
import type { Operator, ValueType } from '../ir/operators.js';
import type { Block, Instruction, Label, Program, Value } from '../ir/program.js';
import type { Access, InstructionOf } from '../ir/walk.js';

/**
 * Copies a program, numbering its values and labels afresh. A pass overrides `rewrite` for the instructions that it
 * changes. Constants and the launch's inputs end up at the top of the body, once each.
 */
export class Rewriter extends CodeBuilder {
  /** The instruction that defines each new value. */
  readonly definitions: Instruction[] = [];
  /** The new value for each old one. */
  protected readonly renamed: Value[];
  protected readonly prologue: Block = [];
  private readonly renamedLabels = new Map<Label, Label>();
  private readonly inputs = new Map<string, Value>();
  private readonly constants = { i32: new Map<unknown, Value>(), f32: new Map(), bool: new Map() };

  constructor(protected readonly source: Program) {
    super();
    this.renamed = new Array<Value>(source.values.length);
    for (const type of source.variables) this.newVariable(type);
  }

  run(): Program {
    this.inline(this.source.body);
    return { ...this.source, values: this.values, variables: this.variables, body: this.prologue.concat(this.body) };
  }

  override define(type: ValueType, make: (result: Value) => Instruction): Value {
    const result = this.newValue(type);
    this.emit((this.definitions[result] = make(result)));
    return result;
  }

  override constant(type: ValueType, number: number): Value {
    const value = type === 'f32' ? Math.fround(number) : number | 0;
    const key = Object.is(value, -0) ? '-0' : value;
    let result: Value | undefined = this.constants[type].get(key);
    if (result === undefined) {
      result = this.defineAtTop(type, (result) => ({ kind: 'const', result, value }));
      this.constants[type].set(key, result);
    }
    return result;
  }

  /** The number that a new value stands for, if it is a constant. */
  constantOf(value: Value): number | undefined {
    const definition = this.definitions[value];
    return definition?.kind === 'const' ? definition.value : undefined;
  }

  /** The operands of a new value, if this operator defines it. */
  match(value: Value, operator: Operator): Value[] | undefined {
    const definition = this.definitions[value];
    return definition?.kind === 'compute' && definition.operator === operator ? definition.operands : undefined;
  }

  /** Rewrites an old block at the current place. */
  protected inline(block: Block): void {
    for (const instruction of block) this.rewrite(instruction);
  }

  protected rewritten(block: Block): Block {
    return this.nested(() => this.inline(block));
  }

  protected use(old: Value): Value {
    return this.renamed[old];
  }

  protected declareLabel(old: Label): Label {
    const label = this.newLabel();
    this.renamedLabels.set(old, label);
    return label;
  }

  protected rewrite(it: Instruction): void {
    switch (it.kind) {
      case 'const':
        this.renamed[it.result] = this.constant(this.source.values[it.result], it.value);
        return;
      case 'compute':
        this.renamed[it.result] = this.compute(it.operator, ...it.operands.map((operand) => this.use(operand)));
        return;
      case 'index':
        return this.copyInput(it, it.axis);
      case 'scalar':
        return this.copyInput(it, it.scalar);
      case 'length':
        return this.copyInput(it, it.array);
      case 'get':
        this.renamed[it.result] = this.get(it.variable);
        return;
      case 'set':
        return this.set(it.variable, this.use(it.value));
      case 'check': {
        const check = { ...it, condition: this.use(it.condition) };
        if (it.detail !== undefined) check.detail = this.use(it.detail);
        return this.emit(check);
      }
      case 'signal':
        return this.emit(it);
      case 'if': {
        const condition = this.use(it.condition);
        return this.emit({ kind: 'if', condition, then: this.rewritten(it.then), else: this.rewritten(it.else) });
      }
      case 'block':
      case 'loop':
        return this.emit({ ...it, label: this.declareLabel(it.label), body: this.rewritten(it.body) });
      case 'for':
        return this.copyFor(it);
      case 'break':
        return this.emit({ kind: 'break', label: this.renamedLabels.get(it.label)! });
      case 'foreign': {
        const operands = it.operands.map((operand) => this.use(operand));
        return this.emit({ ...it, operands, twin: this.rewritten(it.twin) });
      }
      default:
        return this.copyAccess(it, true);
    }
  }

  protected copyAccess(it: Access, keepCheck: boolean): void {
    const { site, ...unchecked } = it;
    const copy: Access = { ...unchecked, index: this.use(it.index) };
    if (keepCheck && site !== undefined) copy.site = site;
    if ('value' in copy) return this.emit({ ...copy, value: this.use(copy.value) });
    this.renamed[copy.result] = this.define(this.source.values[copy.result], (result) => ({ ...copy, result }));
  }

  protected copyFor(it: InstructionOf<'for'>): void {
    const counter = (this.renamed[it.counter] = this.newValue('i32'));
    const label = this.declareLabel(it.label);
    this.emit({ ...it, label, counter, from: this.use(it.from), to: this.use(it.to), body: this.rewritten(it.body) });
  }

  private copyInput(it: InstructionOf<'index' | 'scalar' | 'length'>, position: number): void {
    const key = it.kind + position;
    if (!this.inputs.has(key)) {
      this.inputs.set(
        key,
        this.defineAtTop(this.source.values[it.result], (result) => ({ ...it, result })),
      );
    }
    this.renamed[it.result] = this.inputs.get(key)!;
  }

  private defineAtTop(type: ValueType, make: (result: Value) => Instruction): Value {
    const result = this.newValue(type);
    this.prologue.push((this.definitions[result] = make(result)));
    return result;
  }
}
