import { OPERATORS, type Operator, type ValueType } from './operators.js';
import type { Block, Code, Instruction, Label, Value, Variable } from './program.js';

/** Appends instructions to a body, numbering values, variables and labels. */
export class CodeBuilder implements Code {
  readonly values: ValueType[] = [];
  readonly variables: ValueType[] = [];
  readonly body: Block = [];
  private current = this.body;
  private labels = 0;

  emit(instruction: Instruction): void {
    this.current.push(instruction);
  }

  newValue(type: ValueType): Value {
    return this.values.push(type) - 1;
  }

  newVariable(type: ValueType): Variable {
    return this.variables.push(type) - 1;
  }

  newLabel(): Label {
    return this.labels++;
  }

  /** Emits an instruction that defines a value, and returns the value. */
  define(type: ValueType, make: (result: Value) => Instruction): Value {
    const result = this.newValue(type);
    this.emit(make(result));
    return result;
  }

  constant(type: ValueType, value: number): Value {
    const stored = type === 'f32' ? Math.fround(value) : value | 0;
    return this.define(type, (result) => ({ kind: 'const', result, value: stored }));
  }

  compute(operator: Operator, ...operands: Value[]): Value {
    return this.define(OPERATORS[operator].result, (result) => ({ kind: 'compute', result, operator, operands }));
  }

  get(variable: Variable): Value {
    return this.define(this.variables[variable], (result) => ({ kind: 'get', result, variable }));
  }

  set(variable: Variable, value: Value): void {
    this.emit({ kind: 'set', variable, value });
  }

  /** Collects what `fill` emits into `block`, for the caller to place. */
  nested(fill: () => void, block: Block = []): Block {
    const outer = this.current;
    this.current = block;
    try {
      fill();
    } finally {
      this.current = outer;
    }
    return block;
  }
}
