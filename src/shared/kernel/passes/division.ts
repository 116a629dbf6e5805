import type { Operator } from '../ir/operators.js';
import type { Program, Value } from '../ir/program.js';
import { contains } from '../ir/walk.js';
import { Rewriter } from './rewriter.js';

const DIVISIONS = new Set<Operator>(['i32.div_s', 'i32.div_u', 'i32.rem_s', 'i32.rem_u']);

/** Divides by constants with shifts and multiplications (Granlund and Montgomery, 1994), as SIMD has no division. */
export function reduceDivisions(program: Program): Program {
  const divides = contains(program.body, (it) => it.kind === 'compute' && DIVISIONS.has(it.operator));
  return divides ? new DivisionReducer(program).run() : program;
}

const isPowerOfTwo = (number: number) => (number & (number - 1)) === 0;
/** The least n with 2^n >= number. */
const bitsFor = (number: number) => 32 - Math.clz32(number - 1);

class DivisionReducer extends Rewriter {
  override compute(operator: Operator, ...operands: Value[]): Value {
    const divisor = DIVISIONS.has(operator) ? this.constantOf(operands[1]) : undefined;
    if (divisor === undefined || divisor < 1) return super.compute(operator, ...operands);
    const [dividend] = operands;
    if (operator === 'i32.rem_u' && isPowerOfTwo(divisor)) return this.with('i32.and', dividend, divisor - 1);
    let quotient = dividend;
    if (divisor > 1)
      quotient = operator.endsWith('_s') ? this.signed(dividend, divisor) : this.unsigned(dividend, divisor);
    if (operator.startsWith('i32.div')) return quotient;
    return this.compute('i32.sub', dividend, this.with('i32.mul', quotient, divisor));
  }

  private with(operator: Operator, value: Value, number: number): Value {
    return this.compute(operator, value, this.constant('i32', number));
  }

  private unsigned(dividend: Value, divisor: number): Value {
    const bits = bitsFor(divisor);
    if (isPowerOfTwo(divisor)) return this.with('i32.shr_u', dividend, bits);
    const scale = 1n << BigInt(31 + bits);
    const multiplier = scale / BigInt(divisor) + 1n;
    if (multiplier * BigInt(divisor) - scale <= 1n << BigInt(bits - 1)) {
      return this.with('i32.shr_u', this.with('i32.mul_high_u', dividend, Number(multiplier)), bits - 1);
    }
    // The exact multiplier has 33 bits. Its top bit is added back as an average, which cannot overflow.
    const high = this.with('i32.mul_high_u', dividend, Number((2n * scale) / BigInt(divisor) + 1n));
    const halfGap = this.with('i32.shr_u', this.compute('i32.sub', dividend, high), 1);
    return this.with('i32.shr_u', this.compute('i32.add', high, halfGap), bits - 1);
  }

  private signed(dividend: Value, divisor: number): Value {
    const bits = bitsFor(divisor);
    const sign = this.with('i32.shr_s', dividend, 31);
    if (isPowerOfTwo(divisor)) {
      return this.with('i32.shr_s', this.compute('i32.add', dividend, this.with('i32.and', sign, divisor - 1)), bits);
    }
    const multiplier = Number((1n << BigInt(31 + bits)) / BigInt(divisor) + 1n);
    const high = this.compute('i32.add', this.with('i32.mul_high_s', dividend, multiplier), dividend);
    return this.compute('i32.sub', this.with('i32.shr_s', high, bits - 1), sign);
  }
}
