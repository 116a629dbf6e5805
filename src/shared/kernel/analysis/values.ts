import type { Operator } from '../ir/operators.js';
import type { Instruction, Value } from '../ir/program.js';
import type { InstructionOf } from '../ir/walk.js';
import { INVERSES } from './inverses.js';
import { ANY, clip, isExact, MAX_INT, MIN_INT, union, type Range } from './range.js';
import { State, type Implication } from './state.js';
import { transfer } from './transfer.js';

/** How far a guard is followed into the conditions that it is made of. */
const GUARD_DEPTH = 8;
/** How far back an index is worked out again, for the sake of guards that came after its parts. */
const RECOMPUTE_DEPTH = 5;

/** The ranges of a program's values, and what guards say about them. */
export class ValueRanges {
  /** The range of each value where it was last defined. */
  readonly defined: Range[] = [];
  readonly implications: (Implication | undefined)[] = [];

  constructor(
    private readonly definitions: readonly Instruction[],
    private readonly steps: Range,
  ) {}

  of(state: State, value: Value): Range {
    return state.narrowed.get(value) ?? this.defined[value] ?? ANY;
  }

  compute(state: State, { operator, operands }: InstructionOf<'compute'>): Range {
    if (operands.length === 3) return this.select(state, operands);
    const a = this.of(state, operands[0]);
    return transfer(operator, a, operands.length > 1 ? this.of(state, operands[1]) : a, this.steps);
  }

  /** Like `of`, but slower, and aware of guards on the values that this one was computed from. */
  recomputed(state: State, value: Value, depth = RECOMPUTE_DEPTH): Range {
    const known = this.of(state, value);
    const it = this.definitions[value];
    if (depth === 0 || state.narrowed.size === 0 || isExact(known)) return known;
    if (it.kind !== 'compute' || it.operands.length === 3 || it.operator.startsWith('f32')) return known;
    const a = this.recomputed(state, it.operands[0], depth - 1);
    const b = it.operands.length > 1 ? this.recomputed(state, it.operands[1], depth - 1) : a;
    const fresh = transfer(it.operator, a, b, this.steps);
    return (known.stride === 0 ? clip(fresh, known.min, known.max) : clip(known, fresh.min, fresh.max)) ?? known;
  }

  /** Records that a value lies from `min` to `max`. Returns false if it cannot. */
  narrow(state: State, value: Value, min: number, max: number, depth = GUARD_DEPTH): boolean {
    const before = this.of(state, value);
    const range = clip(before, min, max);
    if (range === undefined || range === before) return range !== undefined;
    state.narrowed.set(value, range);
    state.variables.forEach((content, variable) => {
      if (content.value === value) state.variables.set(variable, { ...content, range });
    });
    const it = this.definitions[value];
    return depth === 0 || it.kind !== 'compute' || this.narrowOperand(state, it, range, depth - 1);
  }

  /** Works back from the range of a result to that of its first operand. */
  private narrowOperand(state: State, { operator, operands }: InstructionOf<'compute'>, range: Range, depth: number) {
    const inverse = INVERSES[operator];
    const bounds = inverse?.(
      range,
      this.of(state, operands[0]),
      this.of(state, operands[1]),
      operands[0] === operands[1],
    );
    return !bounds || this.narrow(state, operands[0], bounds[0], bounds[1], depth);
  }

  /** Records that a condition is `truth`, 0 or 1. Returns false if it cannot be. */
  assume(state: State, condition: Value, truth: number, depth = GUARD_DEPTH): boolean {
    const before = this.of(state, condition);
    if (!this.narrow(state, condition, truth, truth)) return false;
    if (depth === 0 || isExact(before)) return true;
    const it = this.definitions[condition];
    if (it.kind === 'get') return this.followImplication(state, this.implications[condition], truth, depth - 1);
    if (it.kind !== 'compute') return true;
    const [a, b] = it.operands;
    if (it.operator === 'bool.not') return this.assume(state, a, 1 - truth, depth);
    if (it.operator !== 'bool.and' && it.operator !== 'bool.or') return this.compare(state, it.operator, a, b, truth);
    const neutral = it.operator === 'bool.and' ? 1 : 0;
    if (truth === neutral) return this.assume(state, a, truth, depth - 1) && this.assume(state, b, truth, depth - 1);
    const isNeutral = (operand: Value) => isExact(this.of(state, operand)) && this.of(state, operand).min === neutral;
    if (isNeutral(a)) return this.assume(state, b, truth, depth - 1);
    return isNeutral(b) ? this.assume(state, a, truth, depth - 1) : true;
  }

  private followImplication(state: State, implication: Implication | undefined, truth: number, depth: number): boolean {
    if (implication?.truth !== truth) return true;
    for (const [value, { min, max }] of implication.path) if (!this.narrow(state, value, min, max)) return false;
    return implication.value === undefined || this.assume(state, implication.value, truth, depth);
  }

  private compare(state: State, operator: Operator, a: Value, b: Value, truth: number): boolean {
    switch (operator) {
      case 'i32.eq':
      case 'i32.ne':
        if (truth === +(operator === 'i32.eq')) return this.order(state, a, b, 0) && this.order(state, b, a, 0);
        return this.exclude(state, a, b) && this.exclude(state, b, a);
      case 'i32.lt_s':
        return truth ? this.order(state, a, b, 1) : this.order(state, b, a, 0);
      case 'i32.le_s':
        return truth ? this.order(state, a, b, 0) : this.order(state, b, a, 1);
      case 'i32.lt_u':
        return truth ? this.orderUnsigned(state, a, b, 1) : this.orderUnsigned(state, b, a, 0);
      case 'i32.le_u':
        return truth ? this.orderUnsigned(state, a, b, 0) : this.orderUnsigned(state, b, a, 1);
      default:
        return true;
    }
  }

  /** Records that `a + gap <= b`. */
  order(state: State, a: Value, b: Value, gap: number): boolean {
    if (!this.narrow(state, a, MIN_INT, this.of(state, b).max - gap)) return false;
    return this.narrow(state, b, this.of(state, a).min + gap, MAX_INT);
  }

  private orderUnsigned(state: State, a: Value, b: Value, gap: number): boolean {
    return this.of(state, b).min < 0 || (this.narrow(state, a, 0, MAX_INT) && this.order(state, a, b, gap));
  }

  private exclude(state: State, a: Value, b: Value): boolean {
    const [{ min, max }, excluded] = [this.of(state, a), this.of(state, b)];
    if (!isExact(excluded)) return true;
    return this.narrow(state, a, min === excluded.min ? min + 1 : min, max === excluded.min ? max - 1 : max);
  }

  private select(state: State, [condition, a, b]: Value[]): Range {
    const when = (truth: number, value: Value) => {
      const side = new State(new Map(state.narrowed));
      return this.assume(side, condition, truth) ? this.recomputed(side, value, 2) : undefined;
    };
    const decided = this.of(state, condition);
    if (isExact(decided)) return this.of(state, decided.min ? a : b);
    const [ifTrue, ifFalse] = [when(1, a), when(0, b)];
    return ifTrue && ifFalse ? union(ifTrue, ifFalse) : (ifTrue ?? ifFalse ?? this.of(state, a));
  }
}
