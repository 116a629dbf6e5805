// Lets the routines be written as arithmetic: each method emits one primitive and wraps its result.
import type { Primitive, ValueType } from '../ir/operators.js';
import type { Value } from '../ir/program.js';
import type { RoutineBuilder } from './routine-builder.js';

export abstract class Term {
  abstract readonly type: ValueType;

  constructor(
    readonly code: RoutineBuilder,
    readonly value: Value,
  ) {}

  /** Another value of this type. */
  wrap(value: Value): this {
    return new (this.constructor as new (code: RoutineBuilder, value: Value) => this)(this.code, value);
  }

  like(operand: this | number): this {
    return typeof operand === 'number' ? this.wrap(this.code.constant(this.type, operand)) : operand;
  }

  /** This value, unless the condition holds. */
  unless(condition: Bool, other: this | number): this {
    return this.wrap(this.code.compute(`${this.type}.select`, condition.value, this.like(other).value, this.value));
  }

  /** Like `unless`, but `other` is computed only when it is needed. */
  unlessRarely(condition: Bool, other: () => this): this {
    const result = new Cell(this);
    condition.whenTrue(() => result.set(other()));
    return result.get();
  }

  protected apply(operator: Primitive, ...others: (this | number)[]): Value {
    return this.code.compute(operator, this.value, ...others.map((other) => this.like(other).value));
  }

  protected same(operator: Primitive, ...others: (this | number)[]): this {
    return this.wrap(this.apply(operator, ...others));
  }

  protected test(operator: Primitive, ...others: (this | number)[]): Bool {
    return new Bool(this.code, this.apply(operator, ...others));
  }
}

export class Bool extends Term {
  readonly type = 'bool';
  and(other: this): this {
    return this.same('bool.and', other);
  }
  or(other: this): this {
    return this.same('bool.or', other);
  }
  not(): this {
    return this.same('bool.not');
  }

  whenTrue(body: () => void): void {
    this.code.emit({ kind: 'if', condition: this.value, then: this.code.nested(body), else: [] });
  }
}

export class Float extends Term {
  readonly type = 'f32';
  add(other: this | number): this {
    return this.same('f32.add', other);
  }
  sub(other: this | number): this {
    return this.same('f32.sub', other);
  }
  mul(other: this | number): this {
    return this.same('f32.mul', other);
  }
  div(other: this | number): this {
    return this.same('f32.div', other);
  }
  min(other: this | number): this {
    return this.same('f32.min', other);
  }
  max(other: this | number): this {
    return this.same('f32.max', other);
  }
  neg(): this {
    return this.same('f32.neg');
  }
  abs(): this {
    return this.same('f32.abs');
  }
  sqrt(): this {
    return this.same('f32.sqrt');
  }
  floor(): this {
    return this.same('f32.floor');
  }
  nearest(): this {
    return this.same('f32.nearest');
  }
  eq(other: this | number): Bool {
    return this.test('f32.eq', other);
  }
  lt(other: this | number): Bool {
    return this.test('f32.lt', other);
  }
  gt(other: this | number): Bool {
    return this.like(other).lt(this);
  }
  isNaN(): Bool {
    return this.test('f32.is_nan');
  }
  bits(): Int {
    return new Int(this.code, this.apply('i32.from_bits'));
  }
}

export class Int extends Term {
  readonly type = 'i32';
  add(other: this | number): this {
    return this.same('i32.add', other);
  }
  sub(other: this | number): this {
    return this.same('i32.sub', other);
  }
  mul(other: this | number): this {
    return this.same('i32.mul', other);
  }
  mulHigh(other: this | number): this {
    return this.same('i32.mul_high_u', other);
  }
  and(other: this | number): this {
    return this.same('i32.and', other);
  }
  or(other: this | number): this {
    return this.same('i32.or', other);
  }
  xor(other: this | number): this {
    return this.same('i32.xor', other);
  }
  shl(count: number): this {
    return this.same('i32.shl', count);
  }
  shr(count: number): this {
    return this.same('i32.shr_s', count);
  }
  shrUnsigned(count: number): this {
    return this.same('i32.shr_u', count);
  }
  min(other: this | number): this {
    return this.same('i32.min_s', other);
  }
  max(other: this | number): this {
    return this.same('i32.max_s', other);
  }
  eq(other: this | number): Bool {
    return this.test('i32.eq', other);
  }
  lt(other: this | number): Bool {
    return this.test('i32.lt_s', other);
  }
  ltUnsigned(other: this | number): Bool {
    return this.test('i32.lt_u', other);
  }
  gt(other: this | number): Bool {
    return this.like(other).lt(this);
  }
  toFloat(): Float {
    return new Float(this.code, this.apply('f32.convert_s'));
  }
  asFloat(): Float {
    return new Float(this.code, this.apply('f32.from_bits'));
  }
}

/** A variable. */
export class Cell<T extends Term> {
  private readonly variable: number;

  constructor(private readonly first: T) {
    this.variable = first.code.newVariable(first.type);
    this.set(first);
  }

  get(): T {
    return this.first.wrap(this.first.code.get(this.variable));
  }

  set(term: T): void {
    term.code.set(this.variable, term.value);
  }
}

/** Runs `body` until it returns true, which it must within `maxTrips`. */
export function repeatUntil(code: RoutineBuilder, maxTrips: number, body: () => Bool): void {
  const label = code.newLabel();
  const trip = code.nested(() => body().whenTrue(() => code.emit({ kind: 'break', label })));
  code.emit({ kind: 'loop', label, body: trip, maxTrips });
}
