import { OPCODES, type Mnemonic } from './opcodes.js';

export type WasmType = 'i32' | 'f32' | 'f64' | 'v128';

/** A virtual local. `FunctionWriter` gives it an index once it knows which locals can share one. */
export class Local {
  private static count = 0;
  readonly id = Local.count++;
  /** Where in the code it is first and last needed, and last set. */
  first = -1;
  last = -1;
  setAt = -1;
  index = -1;
  /** Whether it is set once, to something that the engine is free to compute later. */
  drifts = false;

  constructor(
    readonly type: WasmType,
    /** How many of the enclosing loops may change it. */
    public loopDepth: number,
  ) {}
}

export interface Operation {
  readonly opcode: number;
  readonly operands: readonly Expression[];
  readonly immediates: readonly number[] | undefined;
  readonly touchesMemory: boolean;
}

/** Evaluated wherever it is written, and as often. */
export type Expression = Local | Operation;

export function loopDepthOf(expression: Expression): number {
  if (expression instanceof Local) return expression.loopDepth;
  let deepest = 0;
  for (const operand of expression.operands) deepest = Math.max(deepest, loopDepthOf(operand));
  return deepest;
}

export function op(mnemonic: Mnemonic, ...operands: Expression[]): Operation {
  return { opcode: OPCODES[mnemonic], operands, immediates: undefined, touchesMemory: false };
}

function withImmediates(mnemonic: Mnemonic, immediates: number[], ...operands: Expression[]): Operation {
  return { opcode: OPCODES[mnemonic], operands, immediates, touchesMemory: false };
}

/** LEB128. */
export function unsigned(value: number): number[] {
  const bytes = [];
  for (; value > 0x7f; value >>>= 7) bytes.push((value & 0x7f) | 0x80);
  bytes.push(value);
  return bytes;
}

function signed(value: number): number[] {
  const bytes = [];
  for (; value < -0x40 || value > 0x3f; value >>= 7) bytes.push((value & 0x7f) | 0x80);
  bytes.push(value & 0x7f);
  return bytes;
}

const scratch = new DataView(new ArrayBuffer(16));

function scratchBytes(count: number): number[] {
  const bytes = [];
  for (let at = 0; at < count; at++) bytes.push(scratch.getUint8(at));
  return bytes;
}

export function floatBits(value: number): number {
  scratch.setFloat32(0, value, true);
  return scratch.getInt32(0, true);
}

export const i32 = (value: number) => withImmediates('i32.const', signed(value | 0));

export function f32(value: number): Operation {
  scratch.setFloat32(0, value, true);
  return withImmediates('f32.const', scratchBytes(4));
}

export function v128(words: readonly number[]): Operation {
  words.forEach((word, lane) => scratch.setInt32(4 * lane, word, true));
  return withImmediates('v128.const', scratchBytes(16));
}

export const ZEROS = v128([0, 0, 0, 0]);
export const ONES = v128([-1, -1, -1, -1]);

/** An address as the sum, which does not wrap, of a value and a constant. */
export interface Address {
  readonly base: Expression;
  readonly offset: number;
}

export const shifted = ({ base, offset }: Address, bytes: number): Address => ({ base, offset: offset + bytes });

/** A load or a store. It claims no alignment, which engines ignore anyway. */
export function access(mnemonic: Mnemonic, { base, offset }: Address, ...value: Expression[]): Operation {
  return {
    opcode: OPCODES[mnemonic],
    operands: [base, ...value],
    immediates: [0, ...unsigned(offset)],
    touchesMemory: true,
  };
}

export function accessLane(mnemonic: Mnemonic, { base, offset }: Address, vector: Expression, lane: number): Operation {
  return { ...withImmediates(mnemonic, [0, ...unsigned(offset), lane], base, vector), touchesMemory: true };
}

export const atomicLoad = (address: Expression) => withImmediates('i32.atomic.load', [2, 0], address);

export const atLane = (mnemonic: Mnemonic, lane: number, ...operands: Expression[]) =>
  withImmediates(mnemonic, [lane], ...operands);

export const call = (index: number, ...operands: Expression[]) => withImmediates('call', unsigned(index), ...operands);

/** Picks 32-bit lanes: 0 to 3 from `a`, 4 to 7 from `b`. */
export function shuffle(a: Expression, b: Expression, lanes: readonly number[]): Operation {
  const bytes = [];
  for (const lane of lanes) bytes.push(4 * lane, 4 * lane + 1, 4 * lane + 2, 4 * lane + 3);
  return withImmediates('i8x16.shuffle', bytes, a, b);
}

/** Picks bytes. -1 gives a zero. */
export function swizzle(vector: Expression, bytes: readonly number[]): Operation {
  const picks = bytes.map((byte) => (byte < 0 ? 0x80 : byte));
  return op('i8x16.swizzle', vector, withImmediates('v128.const', picks));
}

export const upperHalf = (vector: Expression) => shuffle(vector, vector, [2, 3, 2, 3]);
