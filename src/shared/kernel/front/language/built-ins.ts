import { ARRAY_TYPES, type ArrayTypeName } from '../../arrays.js';
import { LIBRARY, type LibraryOperator } from '../../ir/operators.js';
import type { Value } from '../../ir/program.js';
import { random } from '../../math/random.js';
import type { Emitter } from '../emitter.js';
import type { Lowering } from '../lowering.js';
import { absolute } from '../numbers/arithmetic.js';
import { bitwise } from '../numbers/bitwise.js';
import { extreme } from '../numbers/compare.js';
import { bitsOf, floatOf, round, wholeFromFloat } from '../numbers/convert.js';
import { isFiniteNumber, isIntegerNumber, isNaNNumber, isSafeIntegerNumber } from '../numbers/classify.js';
import { power } from '../numbers/power.js';
import { float, mayBeNaN, type Numeric, numberConstant, signed, wholeConstant } from '../numbers/whole.js';
import { bool, type BuiltIn, isNumeric, type Term, UNDEFINED, unusable, type Update } from '../terms.js';
import { asArray, checkPlainLength, createPlainArray, createTypedArray, elementsOf, fill } from './arrays.js';
import { fixedLength, writeElement } from './arrays.js';
import { eachOption, holdsOf, numberOf, truthOf } from './coerce.js';
import { extendUpdate } from './reduce.js';

type Call = NonNullable<BuiltIn['call']>;

/** A function of `count` numbers. */
function numeric(count: number, apply: (ir: Emitter, ...numbers: Numeric[]) => Term): Call {
  return (lowering, parameters) => {
    if (parameters.length < count)
      lowering.fail(`This function takes ${count === 1 ? 'a number' : `${count} numbers`}.`);
    return apply(lowering.ir, ...numbersOf(lowering, parameters.slice(0, count)));
  };
}

function numbersOf(lowering: Lowering, parameters: readonly Term[]): Numeric[] {
  const { node } = lowering;
  const nodes = node.type === 'CallExpression' ? node.arguments : [];
  return parameters.map((term, at) => numberOf(lowering, term, nodes[at]));
}

function extremeOf(which: 'min' | 'max'): Call {
  return (lowering, parameters) => {
    const update = parameters.find((term): term is Update => term.kind === 'update');
    if (update) {
      const others = parameters.filter((term) => term !== update);
      return others.reduce((sofar: Update, term) => extendUpdate(lowering, sofar, which, term), update);
    }
    const [first = numberConstant(lowering.ir, Math[which]()), ...rest] = numbersOf(lowering, parameters);
    return rest.reduce((a, b) => extreme(lowering.ir, which, a, b), first);
  };
}

const hypot: Call = (lowering, parameters) => {
  const { ir } = lowering;
  const [first = ir.float(0), ...rest] = numbersOf(lowering, parameters).map((number) => floatOf(ir, number));
  if (rest.length === 0) return float(ir.compute('f32.abs', first));
  return float(rest.reduce((a, b) => ir.compute('math.hypot', a, b), first));
};

function sign(ir: Emitter, number: Numeric): Numeric {
  if (number.kind === 'float') {
    const value = ir.compute('math.sign', number.value);
    const whole = signed(ir.compute('i32.trunc_s', value), -1, 1);
    return float(value, { when: ir.not(ir.compute('f32.is_nan', value)), whole, history: 0 });
  }
  const whole = wholeFromFloat(ir, ir.compute('math.sign', floatOf(ir, number)));
  return mayBeNaN(number) ? whole : signed(whole.low, -1, 1);
}

function mathFunctions(): Record<string, Call> {
  const library = (Object.keys(LIBRARY) as LibraryOperator[]).map((operator) => {
    const apply = (ir: Emitter, ...numbers: Numeric[]) =>
      float(ir.compute(operator, ...numbers.map((it) => floatOf(ir, it))));
    return [operator.slice('math.'.length), numeric(LIBRARY[operator].operands.length, apply)] as const;
  });
  const roundings = (['floor', 'ceil', 'round', 'trunc'] as const).map((mode) => [
    mode,
    numeric(1, (ir, x) => round(ir, mode, x)),
  ]);
  return {
    ...Object.fromEntries(library.filter(([name]) => name in Math)),
    ...Object.fromEntries(roundings),
    abs: numeric(1, absolute),
    sign: numeric(1, sign),
    sqrt: numeric(1, (ir, x) => float(ir.compute('f32.sqrt', floatOf(ir, x)))),
    fround: numeric(1, (ir, x) => float(floatOf(ir, x))),
    pow: numeric(2, power),
    imul: numeric(2, (ir, a, b) => bitwise(ir, 'mul', a, b)),
    clz32: numeric(1, (ir, x) => signed(ir.compute('i32.clz', bitsOf(ir, x)), 0, 32)),
    min: extremeOf('min'),
    max: extremeOf('max'),
    hypot,
    random: (lowering: Lowering) =>
      lowering.fail(
        "Math.random() would give each backend other numbers. Import `random` from 'tandem-compute', list it, and call random(seed, counter).",
      ),
  };
}

/** `Number.isNaN` and its like, which are false of anything but a number. */
function numberTest(test: (ir: Emitter, number: Numeric) => Value): Call {
  return (lowering, [term = UNDEFINED]) =>
    bool(holdsOf(lowering, term, (single) => (isNumeric(single) ? test(lowering.ir, single) : lowering.ir.false)));
}

const plainArray: NonNullable<BuiltIn['construct']> = (lowering, parameters) => {
  if (parameters.length !== 1 || !isNumeric(parameters[0])) return createPlainArray(lowering, parameters);
  const length = checkPlainLength(lowering, fixedLength(lowering, parameters[0]));
  return createPlainArray(lowering, new Array<Term>(length).fill(UNDEFINED));
};

function typedArray(type: ArrayTypeName): BuiltIn['construct'] {
  return (lowering, [first = wholeConstant(lowering.ir, 0)]) =>
    eachOption(lowering, first, (source) => {
      if (isNumeric(source)) {
        const array = createTypedArray(lowering, type, fixedLength(lowering, source));
        fill(lowering, array, wholeConstant(lowering.ir, 0));
        return array;
      }
      const elements = elementsOf(lowering, asArray(lowering, source));
      const array = createTypedArray(lowering, type, elements.length);
      elements.forEach((term, at) => writeElement(lowering, array, wholeConstant(lowering.ir, at), term));
      return array;
    });
}

function createBuiltIns(): Map<unknown, BuiltIn> {
  const table = new Map<unknown, BuiltIn>();
  const add = (value: unknown, name: string, parts: Partial<BuiltIn>) =>
    table.set(value, { kind: 'built-in', name, ...parts });
  const addNamespace = (holder: object, name: string, functions: Record<string, Call>, call?: Call) => {
    const members = holder as Record<string, unknown>;
    for (const [key, member] of Object.entries(functions)) add(members[key], `${name}.${key}`, { call: member });
    const member: BuiltIn['member'] = ({ ir }, key) =>
      typeof members[key] === 'number' && key !== 'length' ? numberConstant(ir, members[key]) : table.get(members[key]);
    add(holder, name, { member, call });
  };
  addNamespace(Math, 'Math', mathFunctions());
  const tests = {
    isNaN: numberTest(isNaNNumber),
    isFinite: numberTest(isFiniteNumber),
    isInteger: numberTest(isIntegerNumber),
    isSafeInteger: numberTest(isSafeIntegerNumber),
  };
  addNamespace(
    Number,
    'Number',
    tests,
    numeric(1, (_, x) => x),
  );
  add(isNaN, 'isNaN', { call: numeric(1, (ir, x) => bool(isNaNNumber(ir, x))) });
  add(isFinite, 'isFinite', { call: numeric(1, (ir, x) => bool(isFiniteNumber(ir, x))) });
  add(Boolean, 'Boolean', { call: (lowering, [term = UNDEFINED]) => bool(truthOf(lowering, term)) });
  add(Array, 'Array', { call: plainArray, construct: plainArray });
  for (const [name, Type] of Object.entries(ARRAY_TYPES))
    add(Type, name, { construct: typedArray(name as ArrayTypeName) });
  const draw = (ir: Emitter, seed: Numeric, counter: Numeric) =>
    float(ir.compute('math.random', bitsOf(ir, seed), bitsOf(ir, counter)));
  add(random, 'random', { call: numeric(2, draw) });
  return table;
}

let builtIns: Map<unknown, BuiltIn> | undefined;

/** Built-ins are known by identity, so that `const { sqrt } = Math` can be listed like any helper. */
export function builtInFor(value: unknown): BuiltIn | undefined {
  return (builtIns ??= createBuiltIns()).get(value);
}

export function globalNamed(lowering: Lowering, name: string): Term | undefined {
  if (name === 'undefined') return UNDEFINED;
  if (name === 'NaN' || name === 'Infinity') return numberConstant(lowering.ir, Number(name));
  return builtInFor(Object.getOwnPropertyDescriptor(globalThis, name)?.value);
}

function signal(name: 'break' | 'stop'): BuiltIn {
  const call: Call = ({ ir }) => (ir.emit({ kind: 'signal', signal: name }), UNDEFINED);
  return { kind: 'built-in', name: `loop.${name}`, call };
}

const SIGNALS = new Map<string, BuiltIn>([
  ['break', signal('break')],
  ['stop', signal('stop')],
]);

export const LOOP: BuiltIn = {
  kind: 'built-in',
  name: 'loop',
  member: (_, key) =>
    SIGNALS.get(key) ??
    unusable(
      `A kernel has loop.break() and loop.stop(), but no loop.${key}. To combine results, use the \`reduce\` option.`,
    ),
};
