import type { Instruction, Value } from '../../shared/kernel/ir/program.js';
import type { InstructionOf } from '../../shared/kernel/ir/walk.js';
import type { WgslModule } from './module.js';

/*
 * Drivers apply the algebra of real numbers to floats: `(a + b) - a` becomes `b`, and `x * 0` becomes 0. That is no
 * matter of a few ulps: it undoes a compensated sum, or loses a NaN. A *fence* is one integer instruction that hides
 * where a float came from. It goes only where such a rule could match, so plain sums of products stay as they are.
 */

export function fence(module: WgslModule, expression: string): string {
  return `bitcast<f32>(bitcast<u32>(${expression}) ^ ${module.opaqueZero})`;
}

type Compute = InstructionOf<'compute'>;
type Definitions = ReadonlyMap<Value, Instruction>;

const isSum = (it: Instruction | undefined): it is Compute =>
  it?.kind === 'compute' && ['f32.add', 'f32.sub', 'f32.neg'].includes(it.operator);
const isProduct = (it: Instruction | undefined): it is Compute =>
  it?.kind === 'compute' && (it.operator === 'f32.mul' || it.operator === 'f32.div');

/** How far into nested sums and products drivers look. */
const DEPTH = 3;

/** Names that are equal where a driver may combine two values: any two constants, or two reads of one source. */
function termsOf(value: Value, opens: typeof isSum, definitions: Definitions, depth = DEPTH): string[] {
  const it = definitions.get(value);
  if (it?.kind === 'const') return ['constant'];
  if (it?.kind === 'get') return [`variable ${it.variable}`];
  if (it?.kind === 'load') return [`cell ${it.array} ${it.index}`];
  if (opens === isProduct && it?.kind === 'compute' && it.operator === 'f32.sqrt') return [`root ${it.operands}`];
  const inner =
    depth > 0 && opens(it) ? it.operands.flatMap((part) => termsOf(part, opens, definitions, depth - 1)) : [];
  return [`value ${value}`, ...inner];
}

export function needsFence(user: Compute, position: number, definitions: Definitions): boolean {
  const opens = [isSum, isProduct].find((test) => test(user));
  if (!opens || user.operands.length < 2) return false;
  const [value, other] = [user.operands[position], user.operands[1 - position]];
  const it = definitions.get(value);
  if (it?.kind === 'const') return it.value === 0;
  const terms = termsOf(value, opens, definitions);
  // Doubling and squaring cancel nothing, unless it is a root that is squared.
  const repeats = value === other && (user.operator === 'f32.add' || user.operator === 'f32.mul');
  if (repeats && !terms[0].startsWith('root')) return false;
  const others = termsOf(other, opens, definitions);
  const isDeeper = terms.length > others.length || (terms.length === others.length && position === 0);
  return isDeeper && terms.some((term) => others.includes(term));
}
