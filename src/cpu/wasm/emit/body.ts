import { isLibraryOperator, type LibraryOperator } from '../../../shared/kernel/ir/operators.js';
import type { Block, Instruction, Variable } from '../../../shared/kernel/ir/program.js';
import { walk, type InstructionOf } from '../../../shared/kernel/ir/walk.js';
import { VARYING } from '../analysis/strides.js';
import { call, op, type Local } from '../binary/expression.js';
import { ControlFlow } from './control-flow.js';
import { scalarType, type Lanes, type Vector } from './lanes.js';
import { Mask } from './mask.js';
import { peephole } from './peepholes.js';
import { scalarOperation } from './scalar-operators.js';
import { VECTOR_OPERATORS } from './vector-operators.js';

type Compute = InstructionOf<'compute'>;

/** The index of the function that computes a library operator on one lane or on four. */
export type RoutineIndex = (operator: LibraryOperator, lanes: 1 | 4) => number;

const SHIFTS = { 'i32.shl': 'i32x4.shl', 'i32.shr_s': 'i32x4.shr_s', 'i32.shr_u': 'i32x4.shr_u' } as const;

/** Emits arithmetic, variables and control flow: all that a math routine has. */
export class BodyEmitter {
  readonly mask: Mask;
  private readonly control: ControlFlow;
  private readonly variables = new Map<Variable, readonly Local[]>();

  constructor(
    readonly lanes: Lanes,
    private readonly routineIndex: RoutineIndex,
  ) {
    this.mask = new Mask(lanes);
    this.control = new ControlFlow(this);
    walk(lanes.setup.code.body, (it) => it.kind === 'set' && this.localsOf(it.variable));
  }

  emitBlock(block: Block): void {
    for (const it of block) {
      this.emit(it);
      if (it.kind === 'break') return;
    }
  }

  /** Called at the start of each trip. */
  onTrip(_loop: Instruction): void {}

  protected emit(it: Instruction): void {
    switch (it.kind) {
      case 'const':
        return;
      case 'compute':
        return this.compute(it);
      case 'get': {
        const locals = this.localsOf(it.variable);
        if (this.isVarying(it.variable)) return this.lanes.defineVector(it.result, locals);
        return this.lanes.defineScalar(it.result, locals[0]);
      }
      case 'set':
        return this.set(it);
      case 'if':
        return this.control.emitIf(it);
      case 'block':
      case 'loop':
      case 'for':
        return this.control.emitLabelled(it);
      case 'break':
        return this.control.emitBreak(it);
      default:
        throw new Error(`Cannot emit '${it.kind}' here.`);
    }
  }

  private compute(it: Compute): void {
    const { lanes } = this;
    const { operator, result } = it;
    if (lanes.strideOf(result) === VARYING) return lanes.defineVector(result, this.vectorOperation(it));
    const operands = it.operands.map((operand) => lanes.scalar(operand));
    if (isLibraryOperator(operator)) lanes.defineScalar(result, call(this.routineIndex(operator, 1), ...operands));
    else lanes.defineComputed(result, scalarOperation(operator, operands));
  }

  private vectorOperation(it: Compute): Vector {
    const { lanes } = this;
    const { operator, operands } = it;
    if (operator in SHIFTS && lanes.strideOf(operands[1]) === 0) {
      const mnemonic = SHIFTS[operator as keyof typeof SHIFTS];
      return lanes.vector(operands[0]).map((part) => op(mnemonic, part, lanes.scalar(operands[1])));
    }
    const cheaper = lanes.uses('peepholes') && peephole(lanes, it);
    if (cheaper) return cheaper;
    const vectors = operands.map((operand) => lanes.vector(operand));
    if (isLibraryOperator(operator)) {
      return lanes.parts.map((part) => call(this.routineIndex(operator, 4), ...vectors.map((vector) => vector[part])));
    }
    const lower = VECTOR_OPERATORS[operator];
    return lanes.parts.map((part) => lower(vectors[0][part], vectors[1]?.[part], vectors[2]?.[part], lanes));
  }

  private set(it: InstructionOf<'set'>): void {
    const { lanes } = this;
    const locals = this.localsOf(it.variable);
    if (!this.isVarying(it.variable)) return lanes.writer.set(locals[0], lanes.scalar(it.value));
    const value = lanes.vector(it.value);
    lanes.set(locals, lanes.divergence.blended.has(it) ? this.mask.blend(value, locals) : value);
  }

  private isVarying(variable: Variable): boolean {
    return this.lanes.divergence.variableStrides[variable] === VARYING;
  }

  private localsOf(variable: Variable): readonly Local[] {
    let locals = this.variables.get(variable);
    if (!locals) {
      const { writer, parts, setup } = this.lanes;
      const type = scalarType(setup.code.variables[variable]);
      locals = this.isVarying(variable) ? parts.map(() => writer.reserve('v128')) : [writer.reserve(type)];
      this.variables.set(variable, locals);
    }
    return locals;
  }
}
