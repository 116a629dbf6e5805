import type { ReduceOperator } from '../../arrays.js';
import type { Value } from '../../ir/program.js';
import type { Lowering } from '../lowering.js';
import { arithmetic, negate } from '../numbers/arithmetic.js';
import { extreme } from '../numbers/compare.js';
import { checked, floatOf, integerOf, round } from '../numbers/convert.js';
import { exactOf, fitsOf, isSigned, type Numeric, type Whole } from '../numbers/whole.js';
import { type MemoryArray, type Term, type Update } from '../terms.js';
import { boundsFault } from './arrays.js';
import { numberOf } from './coerce.js';

export function explainReduce({ input, reduce }: MemoryArray): string {
  return howToUpdate(input.name, reduce!);
}

export function howToUpdate(name: string, reduce: ReduceOperator): string {
  const forms =
    reduce === 'sum'
      ? `${name}[k] += x, ${name}[k] -= x or ${name}[k]++`
      : `${name}[k] = Math.${reduce}(${name}[k], x)`;
  return `'${name}' is listed under \`reduce.${reduce}\`, so the body can only update it, as in ${forms}. Read it once the loop has ended.`;
}

export function beginUpdate(lowering: Lowering, target: MemoryArray, index: Value): Update {
  return {
    kind: 'update',
    target,
    index,
    operand: undefined,
    version: lowering.accesses.versions.get(target.array) ?? 0,
  };
}

/** `cell + term`, `cell - term`, or the minimum or maximum of the two. */
export function extendUpdate(
  lowering: Lowering,
  update: Update,
  operator: ReduceOperator | 'subtract',
  term: Term,
): Update {
  const { ir } = lowering;
  const kind = operator === 'subtract' ? 'sum' : operator;
  if (kind !== update.target.reduce) lowering.fail(explainReduce(update.target));
  const number = operator === 'subtract' ? negate(ir, numberOf(lowering, term)) : numberOf(lowering, term);
  if (!update.operand) return { ...update, operand: number };
  const operand =
    kind === 'sum' ? arithmetic(ir, 'add', update.operand, number) : extreme(ir, kind, update.operand, number);
  return { ...update, operand };
}

export function finishUpdate(lowering: Lowering, target: MemoryArray, index: Value, term: Term): void {
  const { versions } = lowering.accesses;
  const version = versions.get(target.array) ?? 0;
  const isUpdate = term.kind === 'update' && term.target === target && term.version === version;
  if (!isUpdate || !term.operand || !lowering.accesses.areSame(term.index, index)) lowering.fail(explainReduce(target));
  versions.set(target.array, version + 1);
  emitUpdate(lowering, target, index, term.operand);
}

function emitUpdate(lowering: Lowering, { array, type, reduce }: MemoryArray, index: Value, operand: Numeric): void {
  const { ir, flow } = lowering;
  const site = ir.site(boundsFault(lowering), `${array}`);
  const emit = (as: 'f32' | 'i32' | 'u32', value: Value) => ir.emit({ kind: 'reduce', array, index, value, as, site });
  const emitWhole = (whole: Whole) => {
    if (isSigned(whole)) emit('i32', whole.low);
    else
      flow.branch(
        whole.negative!,
        () => emit('i32', whole.low),
        () => emit('u32', whole.low),
      );
  };
  // A sum takes an integer beyond 32 bits in two parts, each of them exact: its low bits, and a multiple of 2^32.
  const emitLarge = (whole: Whole) => {
    const rounded = floatOf(ir, whole);
    if (reduce !== 'sum') return emit('f32', rounded);
    const exact = exactOf(ir, whole);
    const rest = ir.compute('f32.sub', rounded, ir.compute('f32.convert_s', whole.low));
    const wraps = ir.compute('f32.nearest', ir.compute('f32.mul', rest, ir.float(2 ** -32)));
    emit('i32', ir.select(exact, whole.low, ir.int(0)));
    emit('f32', ir.select(exact, ir.compute('f32.mul', wraps, ir.float(2 ** 32)), rounded));
  };
  if (!type.startsWith('Float')) {
    // JavaScript would truncate after every step, and a sum of fractions would then depend on the order.
    emitWhole(reduce === 'sum' ? integerOf(ir, operand) : checked(ir, round(ir, 'trunc', operand)));
  } else if (operand.kind === 'float' || (operand.float !== undefined && operand.min !== operand.max)) {
    emit('f32', floatOf(ir, operand));
  } else
    flow.branch(
      fitsOf(ir, operand),
      () => emitWhole(operand),
      () => emitLarge(operand),
    );
}
