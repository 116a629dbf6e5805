import type { Operator } from '../../../shared/kernel/ir/operators.js';
import type { Block, Instruction, Value } from '../../../shared/kernel/ir/program.js';
import { blocksOf, operandsOf } from '../../../shared/kernel/ir/walk.js';

/** An index as another value plus a constant. Accesses with one root share their address arithmetic. */
export interface Offset {
  readonly root: Value;
  readonly offset: number;
}

/** Looks up how values were made. */
export class Definitions {
  private readonly byValue: (Instruction | undefined)[];

  /** The instruction that reads a value, if there is just one and it is in the same block. Otherwise null. */
  private readonly readers: (Instruction | null | undefined)[];

  constructor(body: Block, values: number) {
    this.byValue = new Array(values);
    this.readers = new Array(values);
    const homes = new Array<Block>(values);
    const scan = (block: Block) => {
      for (const it of block) {
        for (const operand of operandsOf(it)) {
          this.readers[operand] = this.readers[operand] === undefined && homes[operand] === block ? it : null;
        }
        if ('result' in it) {
          this.byValue[it.result] = it;
          homes[it.result] = block;
        } else {
          blocksOf(it).forEach(scan);
        }
      }
    };
    scan(body);
  }

  instruction(value: Value): Instruction | undefined {
    return this.byValue[value];
  }

  soleReader(value: Value): Instruction | undefined {
    return this.readers[value] ?? undefined;
  }

  constant(value: Value): number | undefined {
    const definition = this.byValue[value];
    return definition?.kind === 'const' ? definition.value : undefined;
  }

  /** The operands of the value, if this operator made it. */
  operands(value: Value, operator: Operator): readonly Value[] | undefined {
    const definition = this.byValue[value];
    return definition?.kind === 'compute' && definition.operator === operator ? definition.operands : undefined;
  }

  split(index: Value): Offset {
    for (let root = index, offset = 0; ;) {
      const sum = this.operands(root, 'i32.add');
      const terms = sum ?? this.operands(root, 'i32.sub');
      const left = sum && this.constant(sum[0]);
      const right = terms && this.constant(terms[1]);
      if (right !== undefined) [root, offset] = [terms![0], (sum ? offset + right : offset - right) | 0];
      else if (left !== undefined) [root, offset] = [sum![1], (offset + left) | 0];
      else return { root, offset };
    }
  }
}
