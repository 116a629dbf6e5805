import type { ValueType } from '../../ir/operators.js';
import type { Value, Variable } from '../../ir/program.js';
import { copyObject } from '../language/objects.js';
import type { Lowering } from '../lowering.js';
import { floatOf } from '../numbers/convert.js';
import { exactPartOf } from '../numbers/exact.js';
import { float, negativeOf, type Numeric, overflowOf, type Whole, wholeConstant } from '../numbers/whole.js';
import { type Bool, bool, type LocalObject, type Row, type Single, type Term, unusable } from '../terms.js';
import { type Arrival, fieldOf, keyOf, type NumberVariant, type ObjectVariant, type Shape } from './shapes.js';
import type { Variant } from './shapes.js';

/** The IR variables that take a term of some shape from several paths to where they meet. */
export interface Carrier<T extends Term = Term> {
  /** Without a term it sets the variables to zero, so that none is ever read unset. */
  write(term: T | undefined, arrival: Arrival): void;
  read(): T;
}

export function carrierFor(lowering: Lowering, shape: Shape): Carrier {
  const { ir } = lowering;
  if (shape.unusable) return constantCarrier(unusable(shape.unusable));
  const parts = [...shape.variants].map(([key, variant]) => ({
    key,
    carrier: variantCarrier(lowering, variant) as Carrier<Single>,
    when: shape.variants.size > 1 ? ir.newVariable('bool') : undefined,
  }));
  return {
    write(term, arrival) {
      const options = term?.kind === 'union' ? term.options : term ? [{ when: ir.true, term }] : [];
      for (const { key, carrier, when } of parts) {
        const option = options.find((candidate) => keyOf(candidate.term) === key);
        if (when !== undefined) ir.set(when, option?.when ?? ir.false);
        carrier.write(option?.term, arrival);
      }
    },
    read() {
      if (parts.length === 1) return parts[0].carrier.read();
      return {
        kind: 'union',
        options: parts.map(({ when, carrier }) => ({ when: ir.get(when!), term: carrier.read() })),
      };
    },
  };
}

function constantCarrier<T extends Term>(term: T): Carrier<T> {
  return { write() {}, read: () => term };
}

function variantCarrier(lowering: Lowering, variant: Variant) {
  switch (variant.kind) {
    case 'number':
      return variant.type === 'whole' ? wholeCarrier(lowering, variant) : floatCarrier(lowering, variant);
    case 'boolean':
      return partsCarrier<Bool>(
        lowering,
        ['bool'],
        ({ value }) => [value],
        ([value]) => bool(value),
      );
    case 'row':
      return partsCarrier<Row>(
        lowering,
        ['i32'],
        ({ index }) => [index],
        ([index]) => ({ ...variant.row, index }),
      );
    case 'object':
      return variant.same ? constantCarrier(variant.same) : objectCarrier(lowering, variant);
    case 'fixed':
      return constantCarrier(variant.term);
  }
}

function partsCarrier<T extends Term>(
  { ir }: Lowering,
  types: readonly ValueType[],
  split: (term: T) => Value[],
  assemble: (parts: Value[]) => T,
): Carrier<T> {
  const variables: Variable[] = types.map((type) => ir.newVariable(type));
  return {
    write(term) {
      const parts = term ? split(term) : types.map((type) => ir.constant(type, 0));
      variables.forEach((variable, at) => ir.set(variable, parts[at]));
    },
    read: () => assemble(variables.map((variable) => ir.get(variable))),
  };
}

function floatCarrier(lowering: Lowering, variant: NumberVariant): Carrier<Numeric> {
  const { ir } = lowering;
  const { type, quotient, history } = variant;
  const rounded = ir.newVariable('f32');
  const exact = type === 'exact' ? { when: ir.newVariable('bool'), whole: wholeCarrier(lowering, variant) } : undefined;
  const operands = quotient?.map((part) => wholeCarrier(lowering, part));
  return {
    write(number, arrival) {
      const parts = number?.kind === 'whole' ? [number, wholeConstant(ir, 1)] : number?.quotient;
      const part = number && exactPartOf(ir, number);
      ir.set(rounded, number ? floatOf(ir, number) : ir.float(0));
      operands?.forEach((operand, at) => operand.write(parts?.[at], arrival));
      if (!exact) return;
      ir.set(exact.when, part?.when ?? ir.false);
      exact.whole.write(part?.whole, arrival);
    },
    read: () => ({
      ...float(ir.get(rounded), exact && { when: ir.get(exact.when), whole: exact.whole.read(), history }),
      quotient: operands && [operands[0].read(), operands[1].read()],
    }),
  };
}

function wholeCarrier(lowering: Lowering, { min, max, wide, overflows, sentinel }: NumberVariant): Carrier<Whole> {
  const { ir } = lowering;
  if (min === max) return constantCarrier(wholeConstant(ir, min));
  const signs = wide && min < 0;
  const types: ValueType[] = ['i32', ...(overflows ? OVERFLOW_PARTS : []), ...(signs ? SIGN_PARTS : [])];
  const split = (whole: Whole) => {
    const overflow = overflows ? overflowOf(ir, whole) : undefined;
    const overflowParts = overflow ? [overflow.fits, overflow.shadow, overflow.bound] : [];
    return [whole.low, ...overflowParts, ...(signs ? [negativeOf(ir, whole)] : [])];
  };
  return partsCarrier<Whole>(lowering, types, split, (parts) => {
    const [low, fits, shadow, bound] = parts;
    const negative = signs ? parts[parts.length - 1] : wide ? ir.false : undefined;
    return {
      kind: 'whole',
      low,
      min,
      max,
      negative,
      overflow: overflows ? { fits, shadow, bound, sentinel } : undefined,
    };
  });
}

const OVERFLOW_PARTS: ValueType[] = ['bool', 'f32', 'f32'];
const SIGN_PARTS: ValueType[] = ['bool'];

function objectCarrier(lowering: Lowering, { fields, length, places }: ObjectVariant): Carrier<LocalObject> {
  const carriers = [...fields].map(([key, shape]) => [key, carrierFor(lowering, shape)] as const);
  const copyOf = new Set(places);
  return {
    write(object, arrival) {
      for (const [key, carrier] of carriers) carrier.write(object && fieldOf(object, key, arrival), arrival);
    },
    read: () =>
      copyObject(
        lowering,
        copyOf,
        length,
        carriers.map(([key, carrier]) => [key, carrier.read()]),
      ),
  };
}
