import type { Emitter } from '../emitter.js';
import { bitsOf } from './convert.js';
import { I32_MAX, I32_MIN, type Numeric, signed, U32_MAX, unsigned, type Whole, wholeConstant } from './whole.js';

export type Bitwise = 'and' | 'or' | 'xor' | 'shl' | 'shr_s' | 'shr_u' | 'mul';

/** `x | 0` */
export function toInt32(ir: Emitter, number: Numeric): Whole {
  const low = bitsOf(ir, number);
  const known = ir.constantOf(low);
  if (known !== undefined) return wholeConstant(ir, known);
  const unchanged = number.kind === 'whole' && number.min >= I32_MIN && number.max <= I32_MAX;
  return unchanged ? signed(low, number.min, number.max) : signed(low);
}

/** A bitwise operator, or for `mul`, `Math.imul`. */
export function bitwise(ir: Emitter, operation: Bitwise, left: Numeric, right: Numeric): Whole {
  const [a, b] = [toInt32(ir, left), toInt32(ir, right)];
  const neutral = b.min === 0 && b.max === 0 && operation !== 'and' && operation !== 'mul';
  const low = neutral ? a.low : ir.compute(`i32.${operation}`, a.low, b.low);
  const known = ir.constantOf(low);
  if (known !== undefined) return wholeConstant(ir, operation === 'shr_u' ? known >>> 0 : known);
  const shift = b.min === b.max ? b.min & 31 : undefined;
  switch (operation) {
    case 'shr_u':
      return unsigned(ir, low, (a.min >= 0 ? a.max : U32_MAX) >>> (shift ?? 0));
    case 'shr_s':
      if (shift !== undefined) return signed(low, a.min >> shift, a.max >> shift);
      return signed(low, Math.min(a.min, 0), Math.max(a.max, 0));
    case 'and':
      if (a.min < 0 && b.min < 0) return signed(low);
      return signed(low, 0, Math.min(a.min < 0 ? I32_MAX : a.max, b.min < 0 ? I32_MAX : b.max));
    default:
      return neutral ? a : signed(low);
  }
}
