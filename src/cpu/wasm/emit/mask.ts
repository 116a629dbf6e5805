import type { Value } from '../../../shared/kernel/ir/program.js';
import { i32, ONES, op, ZEROS, type Expression, type Local } from '../binary/expression.js';
import { LANES_PER_PART, type Lanes, type Vector } from './lanes.js';

const bitsOf = (part: Expression) => op('i32x4.bitmask', part);

/** Not zero if any lane is true. */
export const anyLane = (vector: Vector) => bitsOf(vector.reduce((a, b) => op('v128.or', a, b)));

export const everyLane = (vector: Vector) =>
  op('i32.eq', bitsOf(vector.reduce((a, b) => op('v128.and', a, b))), i32(2 ** LANES_PER_PART - 1));

/** The number of the lowest lane that is true. */
export function firstLane(vector: Vector): Expression {
  const bits = vector.map((part, at) => op('i32.shl', bitsOf(part), i32(LANES_PER_PART * at)));
  return op(
    'i32.ctz',
    bits.reduce((a, b) => op('i32.or', a, b)),
  );
}

/** Which lanes are running. At least one is, except in code that `isHarmless`. */
export class Mask {
  /** Whether every lane is known to be running at this point of the code. */
  full = true;
  readonly parts: readonly Local[];

  constructor(private readonly lanes: Lanes) {
    this.parts = lanes.let(lanes.repeat(ONES));
  }

  set(vector: Vector): void {
    this.lanes.set(this.parts, vector);
    this.full = false;
  }

  /** Returns what puts the mask back as it is now. */
  save(): () => void {
    const { full } = this;
    const saved = full ? this.lanes.repeat(ONES) : this.lanes.let(this.parts);
    return () => {
      this.set(saved);
      this.full = full;
    };
  }

  /** The vector in running lanes, and zeros elsewhere. */
  and(vector: Vector): Vector {
    return this.full ? vector : vector.map((part, at) => op('v128.and', part, this.parts[at]));
  }

  andNot(vector: Vector): Vector {
    return vector.map((part, at) => (this.full ? op('v128.not', part) : op('v128.andnot', this.parts[at], part)));
  }

  /** The running lanes in which a condition has this value. */
  where(condition: Value, holds: boolean): Vector {
    const negated = this.lanes.known.operands(condition, 'bool.not');
    if (negated) return this.where(negated[0], !holds);
    return holds ? this.and(this.lanes.vector(condition)) : this.andNot(this.lanes.vector(condition));
  }

  /** Not zero if a condition has this value in some running lane. */
  isAny(condition: Value, holds: boolean): Expression {
    const negated = this.lanes.known.operands(condition, 'bool.not');
    if (negated) return this.isAny(negated[0], !holds);
    if (this.full && !holds) return op('i32.eqz', everyLane(this.lanes.vector(condition)));
    return anyLane(this.where(condition, holds));
  }

  blend(running: Vector, waiting: Vector): Vector {
    if (this.full) return running;
    if (running[0] === ZEROS) return this.parts.map((part, at) => op('v128.andnot', waiting[at], part));
    if (running[0] === ONES) return this.parts.map((part, at) => op('v128.or', waiting[at], part));
    return running.map((part, at) => op('v128.bitselect', part, waiting[at], this.parts[at]));
  }

  isEmpty(): Expression {
    return op('i32.eqz', anyLane(this.parts));
  }

  firstLane(): Expression {
    return this.full ? i32(0) : firstLane(this.parts);
  }
}
