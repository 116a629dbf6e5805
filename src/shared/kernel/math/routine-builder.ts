import { CodeBuilder } from '../ir/builder.js';
import type { Operator, ValueType } from '../ir/operators.js';
import type { Block, Value } from '../ir/program.js';

/** Whether a back end does float arithmetic just as it is written, or hands it to a driver that may regroup it. */
export type Arithmetic = 'strict' | 'loose';

/** Emits each constant and each computation once, so that a routine can ask for the same thing freely. */
export class RoutineBuilder extends CodeBuilder {
  private visible = new Map<string, Value>();

  constructor(readonly arithmetic: Arithmetic) {
    super();
  }

  override constant(type: ValueType, value: number): Value {
    return this.once(`${type} ${Object.is(value, -0) ? '-0' : value}`, () => super.constant(type, value));
  }

  override compute(operator: Operator, ...operands: Value[]): Value {
    return this.once(`${operator} ${operands.join()}`, () => super.compute(operator, ...operands));
  }

  override nested(fill: () => void, block?: Block): Block {
    const outer = new Map(this.visible);
    const filled = super.nested(fill, block);
    this.visible = outer;
    return filled;
  }

  private once(key: string, emit: () => Value): Value {
    let value = this.visible.get(key);
    if (value === undefined) this.visible.set(key, (value = emit()));
    return value;
  }
}
