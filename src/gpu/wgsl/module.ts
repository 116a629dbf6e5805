import type { ValueType } from '../../shared/kernel/ir/operators.js';

/** The module-scope declarations of a shader, each added once however often it is used. */
export class WgslModule {
  private readonly declarations = new Map<string, string>();

  /** With `nudge`, `/` and `sqrt` are made 2 ulps off. */
  constructor(readonly nudge = false) {}

  /** Returns `name`, having added what `write` gives unless the name is declared already. */
  declare(name: string, write: () => string): string {
    if (!this.declarations.has(name)) this.declarations.set(name, write());
    return name;
  }

  /** A u32 zero. Once the entry point sets it from a uniform, drivers cannot simplify what is mixed with it. */
  get opaqueZero(): string {
    return this.declare('opaque_zero', () => 'var<private> opaque_zero: u32;');
  }

  toString(): string {
    return [...this.declarations.values()].join('\n\n');
  }
}

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

/** `head { lines }`, as lines. */
export const braced = (head: string, lines: readonly string[]): string[] => [`${head} {`, ...indent(lines), '}'];

const SMALLEST_NORMAL = 2 ** -126;
const LARGEST = (2 - 2 ** -23) * 2 ** 127;
const floatView = new Float32Array(1);
const bitsView = new Uint32Array(floatView.buffer);

export function floatBits(value: number): number {
  floatView[0] = value;
  return bitsView[0];
}

function shortestDigits(value: number): number {
  for (let digits = 1; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    // WGSL refuses a literal above the largest f32, even one that would round down to it.
    if (Math.fround(short) === value && Math.abs(short) <= LARGEST) return short;
  }
  return value;
}

export function literal(module: WgslModule, type: ValueType, value: number): string {
  if (type === 'bool') return String(value !== 0);
  if (type === 'i32') return value === -(2 ** 31) ? `i32(${value})` : `${value}i`;
  const size = Math.abs(value);
  if (Object.is(value, 0) || (size >= SMALLEST_NORMAL && size < Infinity)) return `${shortestDigits(value)}f`;
  // WGSL refuses a constant NaN or infinity, and drivers treat a constant -0 as 0.
  return `bitcast<f32>(0x${floatBits(value).toString(16)}u | ${module.opaqueZero})`;
}
