import { isLibraryOperator, type LibraryOperator, type Operator } from '../../../shared/kernel/ir/operators.js';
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

/** Operators that are one instruction, and so write each operand once. */
const READ_ONCE = new Set<Operator>([
  ...(['f32.add', 'f32.sub', 'f32.mul', 'f32.div', 'f32.sqrt', 'f32.abs', 'f32.neg', 'f32.le', 'f32.eq'] as const),
  ...(['i32.and', 'i32.or', 'i32.xor', 'bool.and', 'bool.or', 'f32.convert_s', 'f32.from_bits'] as const),
]);
const MAX_NESTING = 16;
/**
 * V8 computes the parts of a variable one after the other, but interleaves those of values that are stored. From this
 * length on, a chain is too long for the processor to find the overlap by itself, and so is pinned.
 */
const LONG_CHAIN = 24;

/** Emits arithmetic, variables and control flow: all that a math routine has. */
export class BodyEmitter {
  readonly mask: Mask;
  /** How deeply each value's expression is nested. */
  private readonly heights: Uint8Array;
  /** The longest chain of vector instructions that leads to each value. */
  private readonly chains: Uint32Array;
  private readonly control: ControlFlow;
  private readonly variables = new Map<Variable, readonly Local[]>();

  constructor(
    readonly lanes: Lanes,
    private readonly routineIndex: RoutineIndex,
  ) {
    this.heights = new Uint8Array(lanes.setup.code.values.length);
    this.chains = new Uint32Array(lanes.setup.code.values.length);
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

  /** Whether an instruction is cheap, and does nothing under an empty mask. */
  isHarmless(it: Instruction): boolean {
    if (it.kind === 'compute') return !isLibraryOperator(it.operator);
    return it.kind === 'const' || it.kind === 'get' || it.kind === 'set' || it.kind === 'break';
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
    const nests = this.nestsInReader(it);
    if (lanes.strideOf(result) === VARYING) {
      for (const operand of it.operands) this.chains[result] = Math.max(this.chains[result], this.chains[operand] + 1);
      const vector = this.vectorOperation(it);
      return nests ? lanes.bind(result, undefined, vector) : lanes.defineVector(result, vector);
    }
    const operands = it.operands.map((operand) => lanes.scalar(operand));
    if (isLibraryOperator(operator)) lanes.defineScalar(result, call(this.routineIndex(operator, 1), ...operands));
    else if (nests) lanes.bind(result, scalarOperation(operator, operands));
    else lanes.defineComputed(result, scalarOperation(operator, operands));
  }

  /** Whether the value can be written inside the one expression that reads it. Saving its local halves the code. */
  private nestsInReader({ result, operands }: Compute): boolean {
    const { known, divergence } = this.lanes;
    const reader = known.soleReader(result);
    if (reader?.kind !== 'compute' || !READ_ONCE.has(reader.operator)) return false;
    if (divergence.strides[result] !== divergence.strides[reader.result]) return false;
    const height = 1 + Math.max(this.heights[operands[0]], this.heights[operands[operands.length - 1]]);
    if (height > MAX_NESTING) return false;
    this.heights[result] = height;
    return true;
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
    if (value.length > 1 && this.chains[it.value] >= LONG_CHAIN) for (const part of value) lanes.writer.pin(part);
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
