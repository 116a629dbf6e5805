import type { ValueType } from '../../../shared/kernel/ir/operators.js';
import type { Code, Value } from '../../../shared/kernel/ir/program.js';
import type { Definitions } from '../analysis/definitions.js';
import type { Divergence } from '../analysis/divergence.js';
import { VARYING, type Stride } from '../analysis/strides.js';
import { access, f32, floatBits, i32, loopDepthOf, ONES, op, v128, ZEROS } from '../binary/expression.js';
import { Local, type Expression } from '../binary/expression.js';
import type { FunctionWriter } from '../binary/function-writer.js';
import type { Optimisation } from '../options.js';

export const LANES_PER_PART = 4;

/** A value in every lane, as one v128 for each *part* of four lanes. A bool is all ones or all zeros. */
export type Vector = readonly Expression[];

export const scalarType = (type: ValueType): 'f32' | 'i32' => (type === 'f32' ? 'f32' : 'i32');

export interface LanesSetup {
  readonly writer: FunctionWriter;
  readonly code: Code;
  readonly known: Definitions;
  readonly divergence: Divergence;
  /** How many iterations run side by side: 1, or a multiple of 4. */
  readonly count: number;
  readonly without: readonly Optimisation[];
}

/**
 * The IR's values in one function. A value with a stride is held as a scalar, that of lane 0, and is spread over the
 * lanes only where a vector instruction needs it.
 */
export class Lanes {
  readonly writer: FunctionWriter;
  readonly known: Definitions;
  readonly divergence: Divergence;
  readonly count: number;
  /** The numbers of the parts. Empty when one iteration runs at a time. */
  readonly parts: readonly number[];
  private readonly scalars: (Expression | undefined)[];
  private readonly vectors: (Vector | undefined)[];
  private readonly constants = new Map<string, Expression>();

  constructor(readonly setup: LanesSetup) {
    ({ writer: this.writer, known: this.known, divergence: this.divergence, count: this.count } = setup);
    this.parts = Array.from({ length: Math.floor(this.count / LANES_PER_PART) }, (_, part) => part);
    this.scalars = new Array(setup.code.values.length);
    this.vectors = new Array(setup.code.values.length);
  }

  uses(optimisation: Optimisation): boolean {
    return !this.setup.without.includes(optimisation);
  }

  typeOf(value: Value): ValueType {
    return this.setup.code.values[value];
  }

  strideOf(value: Value): Stride {
    return this.divergence.strides[value];
  }

  /** The value in lane 0. It must have a stride. */
  scalar(value: Value): Expression {
    return (this.scalars[value] ??= (this.typeOf(value) === 'f32' ? f32 : i32)(this.known.constant(value)!));
  }

  vector(value: Value): Vector {
    const known = this.vectors[value];
    if (known) return known;
    // A constant's vector serves everywhere. Another may have been hoisted out of just the loop at hand.
    return this.known.constant(value) === undefined ? this.spread(value) : (this.vectors[value] = this.spread(value));
  }

  /** Says what a value is. The expressions must give the same wherever the value is visible. */
  bind(value: Value, scalar: Expression | undefined, vector?: Vector): void {
    this.scalars[value] = scalar;
    this.vectors[value] = vector;
  }

  defineScalar(value: Value, scalar: Expression): void {
    this.bind(value, this.writer.let(scalarType(this.typeOf(value)), scalar));
  }

  /** Like `defineScalar` for a pure expression. One that no iteration changes is evaluated once for the whole call. */
  defineComputed(value: Value, scalar: Expression): void {
    const type = scalarType(this.typeOf(value));
    const isFixed = this.writer.spare !== undefined && loopDepthOf(scalar) === 0;
    this.bind(value, isFixed ? this.writer.hoist(type, scalar) : this.writer.let(type, scalar));
  }

  defineVector(value: Value, vector: Vector): void {
    this.bind(value, undefined, this.let(vector));
  }

  /** Makes the engine compute a vector by this point. */
  pin(value: Value): void {
    if (!this.vector(value).every((part) => part instanceof Local)) this.defineVector(value, this.vector(value));
    for (const part of this.vector(value)) this.writer.pin(part);
  }

  let(vector: Vector): Local[] {
    return vector.map((part) => this.writer.let('v128', part));
  }

  set(locals: readonly Local[], vector: Vector): void {
    locals.forEach((local, part) => this.writer.set(local, vector[part]));
  }

  invariant(part: Expression): Expression {
    return this.writer.invariant('v128', part);
  }

  repeat(part: Expression): Vector {
    return this.parts.map(() => part);
  }

  /** `first`, `first + stride` and so on. */
  series(first: Expression, stride: number): Vector {
    const all = this.invariant(op('i32x4.splat', first));
    return stride === 0
      ? this.repeat(all)
      : this.steps(stride).map((steps) => this.invariant(op('i32x4.add', all, steps)));
  }

  /** 0, `stride`, `2 * stride` and so on. */
  steps(stride: number): Vector {
    return this.parts.map((part) => this.constant([0, 1, 2, 3].map((lane) => Math.imul(4 * part + lane, stride))));
  }

  splat(word: number): Expression {
    return word === 0 ? ZEROS : word === -1 ? ONES : this.constant([word, word, word, word]);
  }

  constant(words: readonly number[]): Expression {
    const { spare } = this.writer;
    if (!spare) return v128(words);
    const key = words.join();
    let constant = this.constants.get(key);
    if (!constant) {
      // V8 builds a constant from four instructions, often inside the loop. One that came from memory it has to keep.
      constant = this.writer.hoist('v128', access('v128.load', spare), access('v128.store', spare, v128(words)));
      this.constants.set(key, constant);
    }
    return constant;
  }

  private spread(value: Value): Vector {
    const type = this.typeOf(value);
    const stride = this.strideOf(value);
    const constant = this.known.constant(value);
    if (stride === VARYING) throw new Error(`Value ${value} is used before it is defined.`);
    if (constant !== undefined) {
      return this.repeat(this.splat(type === 'f32' ? floatBits(constant) : type === 'bool' ? -constant : constant));
    }
    if (type === 'f32') return this.repeat(this.invariant(op('f32x4.splat', this.scalar(value))));
    return this.series(type === 'bool' ? op('i32.sub', i32(0), this.scalar(value)) : this.scalar(value), stride);
  }
}
