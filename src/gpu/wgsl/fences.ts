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
  it?.kind === 'compute' && (it.operator === 'f32.add' || it.operator === 'f32.sub');
const isProduct = (it: Instruction | undefined): it is Compute =>
  it?.kind === 'compute' && (it.operator === 'f32.mul' || it.operator === 'f32.div');
const applies = (it: Instruction | undefined, operator: string) => it?.kind === 'compute' && it.operator === operator;

export function needsFence(user: Compute, position: number, definitions: Definitions): boolean {
  const { operator, operands } = user;
  const [sums, multiplies] = [isSum(user), isProduct(user)];
  if (!sums && !multiplies) return false;
  const [value, other] = [operands[position], operands[1 - position]];
  const [inner, beside] = [definitions.get(value), definitions.get(other)];
  if (inner?.kind === 'const') return inner.value === 0;
  if (multiplies && applies(inner, 'f32.sqrt') && applies(beside, 'f32.sqrt')) return position === 0;
  if (value === other) return position === 0 && (operator === 'f32.sub' || operator === 'f32.div');
  if (sums) {
    // A variable may hold a sum, and the driver can see that where this cannot.
    if (!isSum(inner) && inner?.kind !== 'get') return false;
    const cancels = operator === 'f32.sub' || applies(beside, 'f32.neg');
    return cancels || (isSum(inner) && (beside?.kind === 'const' || inner.operands.includes(other)));
  }
  if (!isProduct(inner)) return false;
  const hasConstant = inner.operands.some((operand) => definitions.get(operand)?.kind === 'const');
  return (hasConstant && beside?.kind === 'const') || (inner.operator !== operator && inner.operands.includes(other));
}
