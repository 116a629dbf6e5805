import type { Primitive } from '../../shared/kernel/ir/operators.js';
import { floatBits, type WgslModule } from './module.js';

/** Primitives that WGSL's own operators get wrong or lack. Each entry is a function's text after its name. */
const HELPERS = {
  // Drivers fold `x != x` to false.
  is_nan: `(a: f32) -> bool {
  return (bitcast<i32>(a) & 0x7fffffff) > 0x7f800000;
}`,
  // The built-in `min` and `max` drop NaN, and ignore the sign of zero.
  min_f32: `(a: f32, b: f32) -> f32 {
  let x = bitcast<i32>(a);
  let y = bitcast<i32>(b);
  let least = select(min(x, y), i32(max(u32(x), u32(y))), (x | y) < 0);
  return bitcast<f32>(select(least, 0x7fc00000, max(x & 0x7fffffff, y & 0x7fffffff) > 0x7f800000));
}`,
  max_f32: `(a: f32, b: f32) -> f32 {
  let x = bitcast<i32>(a);
  let y = bitcast<i32>(b);
  let most = select(max(x, y), min(x, y), (x & y) < 0);
  return bitcast<f32>(select(most, 0x7fc00000, max(x & 0x7fffffff, y & 0x7fffffff) > 0x7f800000));
}`,
  // The built-in conversions stop at the last float inside the range, and leave NaN open.
  trunc_s: `(a: f32) -> i32 {
  return select(select(i32(a), 0x7fffffff, a >= 2147483648f), 0, is_nan(a));
}`,
  trunc_u: `(a: f32) -> i32 {
  return select(select(i32(u32(a)), -1, a >= 4294967296f), 0, is_nan(a));
}`,
  // Both halves convert exactly, so the sum is rounded once. Some drivers round an unsigned conversion twice.
  convert_u: `(a: i32) -> f32 {
  return f32(u32(a) >> 16u) * 65536f + f32(a & 0xffff);
}`,
  mul_high_u: `(a: i32, b: i32) -> i32 {
  let x = vec2(u32(a) & 0xffffu, u32(a) >> 16u);
  let y = vec2(u32(b) & 0xffffu, u32(b) >> 16u);
  let first = x[1] * y[0] + ((x[0] * y[0]) >> 16u);
  let second = x[0] * y[1] + (first & 0xffffu);
  return i32(x[1] * y[1] + (first >> 16u) + (second >> 16u));
}`,
  mul_high_s: `(a: i32, b: i32) -> i32 {
  return mul_high_u(a, b) - (b & (a >> 31u)) - (a & (b >> 31u));
}`,
  nudge: `(a: f32) -> f32 {
  let bits = bitcast<i32>(a);
  let size = bits & 0x7fffffff;
  let ulps = select(2, -2, bits * -1640531535 < 0);
  return bitcast<f32>(bits + select(0, ulps, (size > 0x00800002) & (size < 0x7f7ffffd)));
}`,
};

type Helper = keyof typeof HELPERS;

/** `$0`, `$1` and `$2` stand for the operands. */
const TEMPLATES: Record<Primitive, string> = {
  'f32.add': '$0 + $1',
  'f32.sub': '$0 - $1',
  'f32.mul': '$0 * $1',
  'f32.div': '$0 / $1',
  'f32.min': 'min_f32($0, $1)',
  'f32.max': 'max_f32($0, $1)',
  'f32.neg': '-$0',
  'f32.abs': 'abs($0)',
  'f32.sqrt': 'sqrt($0)',
  'f32.floor': 'floor($0)',
  'f32.ceil': 'ceil($0)',
  'f32.trunc': 'trunc($0)',
  'f32.nearest': 'round($0)',
  'f32.eq': '($0 == $1) & !is_nan($0)',
  'f32.ne': '!($0 == $1) | is_nan($0)',
  'f32.lt': '$0 < $1',
  'f32.le': '$0 <= $1',
  'f32.is_nan': 'is_nan($0)',
  'i32.add': '$0 + $1',
  'i32.sub': '$0 - $1',
  'i32.mul': '$0 * $1',
  'i32.and': '$0 & $1',
  'i32.or': '$0 | $1',
  'i32.xor': '$0 ^ $1',
  'i32.shl': '$0 << u32($1)',
  'i32.shr_s': '$0 >> u32($1)',
  'i32.shr_u': 'i32(u32($0) >> u32($1))',
  'i32.min_s': 'min($0, $1)',
  'i32.min_u': 'i32(min(u32($0), u32($1)))',
  'i32.max_s': 'max($0, $1)',
  'i32.max_u': 'i32(max(u32($0), u32($1)))',
  'i32.div_s': '$0 / $1',
  'i32.div_u': 'i32(u32($0) / u32($1))',
  // Some drivers give a signed `%` the sign of the divisor.
  'i32.rem_s': '$0 - $0 / $1 * $1',
  'i32.rem_u': 'i32(u32($0) % u32($1))',
  'i32.mul_high_s': 'mul_high_s($0, $1)',
  'i32.mul_high_u': 'mul_high_u($0, $1)',
  'i32.abs': 'abs($0)',
  'i32.clz': 'countLeadingZeros($0)',
  'i32.eq': '$0 == $1',
  'i32.ne': '$0 != $1',
  'i32.lt_s': '$0 < $1',
  'i32.lt_u': 'u32($0) < u32($1)',
  'i32.le_s': '$0 <= $1',
  'i32.le_u': 'u32($0) <= u32($1)',
  'i32.add_fits_s': '(($0 ^ ($0 + $1)) & ($1 ^ ($0 + $1))) >= 0',
  'i32.sub_fits_s': '(($0 ^ $1) & ($0 ^ ($0 - $1))) >= 0',
  'i32.mul_fits_s': 'mul_high_s($0, $1) == (($0 * $1) >> 31u)',
  'i32.add_fits_u': 'u32($0) <= ~u32($1)',
  'i32.sub_fits_u': 'u32($1) <= u32($0)',
  'i32.mul_fits_u': 'mul_high_u($0, $1) == 0',
  'f32.convert_s': 'f32($0)',
  'f32.convert_u': 'convert_u($0)',
  'f32.from_bits': 'bitcast<f32>($0)',
  'i32.trunc_s': 'trunc_s($0)',
  'i32.trunc_u': 'trunc_u($0)',
  'i32.from_bits': 'bitcast<i32>($0)',
  'bool.and': '$0 & $1',
  'bool.or': '$0 | $1',
  'bool.xor': '$0 != $1',
  'bool.not': '!$0',
  'f32.select': 'select($2, $1, $0)',
  'i32.select': 'select($2, $1, $0)',
  'bool.select': 'select($2, $1, $0)',
};

const HELPER_CALL = new RegExp(`\\b(${Object.keys(HELPERS).join('|')})\\(`, 'g');

/** Returns `text`, having declared the helpers that it calls. */
export function withHelpers(module: WgslModule, text: string): string {
  for (const [, name] of text.matchAll(HELPER_CALL)) {
    module.declare(name, () => `fn ${name}${withHelpers(module, HELPERS[name as Helper])}`);
  }
  return text;
}

export interface Operand {
  /** Never a literal. WGSL works a `let` out at run time, where overflow and division by zero are no errors. */
  readonly name: string;
  readonly constant: number | undefined;
}

/** `min` or `max` of an operand and a finite constant that is not -0, in fewer steps than the helpers take. */
function clampTemplate(isMin: boolean, operand: string, bound: string, value: number): string {
  // The floats above a positive bound are one range of bit patterns, which ends before the NaNs.
  const above = `bitcast<u32>(${operand}) - ${floatBits(value) + 1}u < ${floatBits(Infinity) - floatBits(value)}u`;
  const beyond = `(${operand} ${isMin ? '>' : '<='} ${bound}) & !is_nan(${operand})`;
  return `select(${operand}, ${bound}, (${isMin && value >= 0 ? above : beyond}))`;
}

function templateFor(operator: Primitive, [a, b]: readonly Operand[]): string {
  const known = a.constant ?? b?.constant;
  const unknown = a.constant === undefined ? '$0' : '$1';
  if (operator === 'f32.le' && a.name === b.name) return '!is_nan($0)';
  if (known === undefined || !Number.isFinite(known)) return TEMPLATES[operator];
  if (operator === 'f32.eq') return '$0 == $1';
  if (operator === 'f32.ne') return '!($0 == $1)';
  if ((operator === 'f32.min' || operator === 'f32.max') && !Object.is(known, -0)) {
    return clampTemplate(operator === 'f32.min', unknown, unknown === '$0' ? '$1' : '$0', known);
  }
  if (operator === 'i32.mul_fits_s' && known > 1) {
    return `(${unknown} >= ${Math.ceil(-(2 ** 31) / known)}) & (${unknown} <= ${Math.floor((2 ** 31 - 1) / known)})`;
  }
  return TEMPLATES[operator];
}

/** The math routines find NaN and zero by their bits, and ask no more of `min` and `max` than the driver gives. */
export const ROUTINE_TEMPLATES: Partial<Record<Primitive, string>> = {
  'f32.min': 'min($0, $1)',
  'f32.max': 'max($0, $1)',
};

export function primitiveExpression(
  module: WgslModule,
  operator: Primitive,
  operands: readonly Operand[],
  exact = templateFor(operator, operands),
): string {
  const nudged = module.nudge && (operator === 'f32.div' || operator === 'f32.sqrt');
  return withHelpers(module, nudged ? `nudge(${exact})` : exact).replace(/\$(\d)/g, (_, at) => operands[at].name);
}
