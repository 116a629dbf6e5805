import type { InstructionOf } from '../../../shared/kernel/ir/walk.js';
import type { Definitions } from './definitions.js';

/** What an i32 grows by from each lane to the next, modulo 2^32. Any value that all lanes share has stride 0. */
export type Stride = number | typeof VARYING;
export const VARYING = null;

type Compute = InstructionOf<'compute'>;

export function strideOf({ operator, operands }: Compute, strides: readonly Stride[], known: Definitions): Stride {
  let uniform = true;
  for (const operand of operands) {
    if (strides[operand] === VARYING) return VARYING;
    uniform &&= strides[operand] === 0;
  }
  if (uniform) return 0;
  const [a, b, c] = operands.map((operand) => strides[operand]!);
  switch (operator) {
    case 'i32.add':
      return (a + b) | 0;
    case 'i32.sub':
      return (a - b) | 0;
    case 'i32.mul': {
      const factor = known.constant(operands[0]) ?? known.constant(operands[1]);
      return factor === undefined ? VARYING : Math.imul(a || b, factor);
    }
    case 'i32.shl': {
      const count = known.constant(operands[1]);
      return count === undefined ? VARYING : a << count;
    }
    case 'i32.select':
      return a === 0 && b === c ? b : VARYING;
    default:
      return VARYING;
  }
}

/** Of two values that a lane may take, the usual one: a clamped index is seldom at its limit. */
export function likelierOf(a: Stride, b: Stride): Stride {
  return a === VARYING || b === VARYING ? VARYING : a || b;
}

/**
 * The stride that a value has in most vectors: `i % width` and a clamped `x + 1` count up, and `i / width` stands
 * still. An access tests the guess before it relies on it, so a wrong one costs only time.
 */
export function likelyStrideOf(it: Compute, likely: readonly Stride[], known: Definitions): Stride {
  for (const operand of it.operands) if (likely[operand] === VARYING) return VARYING;
  const exact = strideOf(it, likely, known);
  if (exact !== VARYING) return exact;
  const [a, b, c] = it.operands.map((operand) => likely[operand]);
  if (/^i32\.(min|max)/.test(it.operator)) return likelierOf(a, b);
  if (/^i32\.(rem|and)/.test(it.operator)) return b === 0 ? a : VARYING;
  if (/^i32\.(div|shr|mul_high)/.test(it.operator)) return b === 0 ? 0 : VARYING;
  if (/^i32\.(eq|ne|lt|le)|fits/.test(it.operator)) return 0;
  if (it.operator === 'i32.select') return likelierOf(b, c);
  return it.operator === 'i32.abs' ? a : VARYING;
}
