import { evaluate } from '../ir/evaluate.js';
import { isLibraryOperator } from '../ir/operators.js';
import type { Instruction, Value } from '../ir/program.js';
import type { LaunchShape } from '../launch.js';

/** `constant + Σ factor × value`, modulo 2^32. No factor is zero. */
export interface Linear {
  readonly constant: number;
  readonly factors: ReadonlyMap<Value, number>;
}

/** Sums with more terms than this are no addresses, and are left whole. */
const MAX_TERMS = 8;
const MAX_DEPTH = 32;

const fixed = (constant: number): Linear => ({ constant, factors: new Map() });

/** `a + times × b` */
export function combine(a: Linear, b: Linear, times: number): Linear {
  const factors = new Map(a.factors);
  b.factors.forEach((factor, value) => {
    const sum = ((factors.get(value) ?? 0) + Math.imul(factor, times)) | 0;
    if (sum === 0) factors.delete(value);
    else factors.set(value, sum);
  });
  return { constant: (a.constant + Math.imul(b.constant, times)) | 0, factors };
}

/** Writes integers as sums, with the scalars and lengths of one launch put in as numbers. */
export class LinearForms {
  private readonly forms = new Map<Value, Linear>();

  constructor(
    private readonly definitions: readonly Instruction[],
    private readonly numbers: Pick<LaunchShape, 'lengths'> & { scalars: readonly (number | undefined)[] },
  ) {}

  of(value: Value, depth = 0): Linear {
    let form = this.forms.get(value);
    if (form) return form;
    form = depth < MAX_DEPTH ? this.derive(this.definitions[value], depth + 1) : undefined;
    if (!form || form.factors.size > MAX_TERMS) form = { constant: 0, factors: new Map([[value, 1]]) };
    this.forms.set(value, form);
    return form;
  }

  private derive(it: Instruction, depth: number): Linear | undefined {
    if (it.kind === 'const') return fixed(it.value);
    if (it.kind === 'length') return fixed(this.numbers.lengths[it.array] | 0);
    if (it.kind === 'scalar') {
      const number = this.numbers.scalars[it.scalar];
      return number === undefined ? undefined : fixed(number);
    }
    if (it.kind !== 'compute' || isLibraryOperator(it.operator) || /f32|trunc|from_bits/.test(it.operator)) return;
    const operands = it.operands.map((operand) => this.of(operand, depth));
    const [a, b] = operands;
    if (it.operator === 'i32.add' || it.operator === 'i32.sub')
      return combine(a, b, it.operator === 'i32.add' ? 1 : -1);
    if (it.operator === 'i32.mul' && a.factors.size === 0) return combine(fixed(0), b, a.constant);
    if (it.operator === 'i32.mul' && b.factors.size === 0) return combine(fixed(0), a, b.constant);
    if (it.operator === 'i32.shl' && b.factors.size === 0) return combine(fixed(0), a, 1 << b.constant);
    if (operands.some((operand) => operand.factors.size > 0)) return undefined;
    if (/div|rem/.test(it.operator) && b.constant === 0) return undefined;
    return fixed(
      evaluate(
        it.operator,
        operands.map((operand) => operand.constant),
      ),
    );
  }
}
