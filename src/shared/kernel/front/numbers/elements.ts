import type { ArrayTypeName } from '../../arrays.js';
import type { ValueType } from '../../ir/operators.js';
import type { Value } from '../../ir/program.js';
import type { Emitter } from '../emitter.js';
import { bitsOf, clampedByteOf, floatOf } from './convert.js';
import { float, type Numeric, signed, unsigned } from './whole.js';

const NARROW: Partial<Record<ArrayTypeName, { bits: number; min: number }>> = {
  Int8Array: { bits: 8, min: -128 },
  Uint8Array: { bits: 8, min: 0 },
  Uint8ClampedArray: { bits: 8, min: 0 },
  Int16Array: { bits: 16, min: -32768 },
  Uint16Array: { bits: 16, min: 0 },
};

export function elementTypeOf(type: ArrayTypeName): ValueType {
  return type === 'Float32Array' ? 'f32' : 'i32';
}

/** The number that a load gives. */
export function fromElement(ir: Emitter, type: ArrayTypeName, value: Value): Numeric {
  if (type === 'Float32Array') return float(value);
  if (type === 'Uint32Array') return unsigned(ir, value);
  const narrow = NARROW[type];
  return narrow ? signed(value, narrow.min, narrow.min + 2 ** narrow.bits - 1) : signed(value);
}

/** The value to store, of which memory keeps the low bits. */
export function toElement(ir: Emitter, type: ArrayTypeName, number: Numeric): Value {
  if (type === 'Float32Array') return floatOf(ir, number);
  return type === 'Uint8ClampedArray' ? clampedByteOf(ir, number) : bitsOf(ir, number);
}

/** The value to store in a local array, whose cells are 32 bits whatever its type. */
export function toLocalElement(ir: Emitter, type: ArrayTypeName, number: Numeric): Value {
  const value = toElement(ir, type, number);
  const narrow = NARROW[type];
  if (!narrow) return value;
  if (narrow.min === 0) return ir.compute('i32.and', value, ir.int(2 ** narrow.bits - 1));
  const spare = ir.int(32 - narrow.bits);
  return ir.compute('i32.shr_s', ir.compute('i32.shl', value, spare), spare);
}
