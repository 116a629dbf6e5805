import type { ArrayTypeName, ReduceOperator } from '../arrays.js';
import type { Operator, ValueType } from './operators.js';

/** An index into `values`. A value is defined once, and is visible in the rest of its block, at any depth. */
export type Value = number;
/** An index into `variables`. Variables carry values out of branches and round loops, and are set before any read. */
export type Variable = number;
/** Names a `block`, `loop` or `for`. Unique within a body. */
export type Label = number;
/** An index into `sites`. */
export type Site = number;

export type Instruction =
  /** An i32 constant is written signed, and a bool as 0 or 1. */
  | { kind: 'const'; result: Value; value: number }
  | { kind: 'compute'; result: Value; operator: Operator; operands: Value[] }
  /** The iteration: `i` or `x` on axis 0, `y` on axis 1. */
  | { kind: 'index'; result: Value; axis: 0 | 1 }
  | { kind: 'scalar'; result: Value; scalar: number }
  | { kind: 'length'; result: Value; array: number }
  | { kind: 'get'; result: Value; variable: Variable }
  | { kind: 'set'; variable: Variable; value: Value }
  /**
   * With a `site`, an access faults unless `index < length` as unsigned, with the index as the detail. A Float32Array
   * holds f32 and the others i32: loads extend by the array's sign, and stores keep the low bits, never clamping.
   */
  | { kind: 'load'; result: Value; array: number; index: Value; site?: Site }
  | { kind: 'store'; array: number; index: Value; value: Value; site?: Site }
  /** Updates a cell of a `reduce` array. Integers are combined exactly, whatever the array's type. */
  | { kind: 'reduce'; array: number; index: Value; value: Value; as: 'f32' | 'i32' | 'u32'; site?: Site }
  /** Accesses an array private to the iteration, whose cells are set before any read. */
  | { kind: 'loadLocal'; result: Value; local: number; index: Value; site?: Site }
  | { kind: 'storeLocal'; local: number; index: Value; value: Value; site?: Site }
  /** Faults unless `condition` holds. A fault ends its iteration at once. `detail` is an i32 for the message. */
  | { kind: 'check'; condition: Value; site: Site; detail?: Value }
  /** `loop.break()` or `loop.stop()`. The iteration goes on. */
  | { kind: 'signal'; signal: 'break' | 'stop' }
  | { kind: 'if'; condition: Value; then: Block; else: Block }
  | { kind: 'block'; label: Label; body: Block }
  /** Repeats until a `break`. `maxTrips` is set where analysis has proved a bound. */
  | { kind: 'loop'; label: Label; body: Block; maxTrips?: number }
  /**
   * Counts from `from` by the constant `step`, up or down, and stops short of `to`. Signed, and never wraps.
   * `neverEmpty` is set where analysis has proved that the body runs at least once.
   */
  | {
      kind: 'for';
      label: Label;
      counter: Value;
      from: Value;
      to: Value;
      step: number;
      body: Block;
      maxTrips?: number;
      neverEmpty?: boolean;
    }
  /** Leaves the enclosing construct with this label. `continue` and `return` leave a `block`. */
  | { kind: 'break'; label: Label }
  /** A `wgsl()` call. The GPU sets `output` by calling `foreign[callee]`; everything else runs `twin`, which sets it. */
  | { kind: 'foreign'; callee: number; operands: Value[]; output: Variable; twin: Block };

export type Block = Instruction[];

export interface Code {
  values: ValueType[];
  variables: ValueType[];
  body: Block;
}

/** A pure function of the math library. It uses primitives only, and neither memory nor faults. */
export interface MathRoutine extends Code {
  parameters: Value[];
  result: Value;
}

export interface ArrayDeclaration {
  name: string;
  /** `Float64Array` only together with `reduce`. */
  type: ArrayTypeName;
  reduce?: ReduceOperator;
}

/** What a fault means, in the user's terms. `{detail}` in the message stands for the fault's detail. */
export interface FaultSite {
  kind: 'bounds' | 'integer' | 'throw';
  errorName: string;
  message: string;
}

export interface ForeignFunction {
  name: string;
  source: string;
  parameters: (ValueType | 'u32')[];
  result: ValueType | 'u32';
}

/** One iteration of a kernel, with helpers inlined and objects split. Plain data, and never changed once built. */
export interface Program extends Code {
  name: string;
  dimensions: 1 | 2;
  scalars: { name: string; type: ValueType }[];
  /** Distinct arrays never overlap in memory, unless both are only read. */
  arrays: ArrayDeclaration[];
  locals: { type: ValueType; length: number }[];
  sites: FaultSite[];
  foreign: ForeignFunction[];
}
