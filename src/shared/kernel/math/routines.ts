import { LIBRARY, type LibraryOperator } from '../ir/operators.js';
import type { MathRoutine } from '../ir/program.js';
import { random, rem, round, sign, toInt32 } from './exact.js';
import { cosh, exp, expm1, sinh, tanh } from './exponential.js';
import { acos, asin, atan, atan2 } from './inverse-trigonometric.js';
import { acosh, asinh, atanh, log, log10, log1p, log2 } from './logarithm.js';
import { cbrt, hypot, pow } from './power.js';
import { RoutineBuilder, type Arithmetic } from './routine-builder.js';
import { Float, Int, type Term } from './terms.js';
import { cos, sin, tan } from './trigonometric.js';

type Definition = (...parameters: never[]) => Term;

const DEFINITIONS: Record<LibraryOperator, Definition> = {
  'math.sin': sin,
  'math.cos': cos,
  'math.tan': tan,
  'math.asin': asin,
  'math.acos': acos,
  'math.atan': atan,
  'math.sinh': sinh,
  'math.cosh': cosh,
  'math.tanh': tanh,
  'math.asinh': asinh,
  'math.acosh': acosh,
  'math.atanh': atanh,
  'math.exp': exp,
  'math.expm1': expm1,
  'math.log': log,
  'math.log1p': log1p,
  'math.log2': log2,
  'math.log10': log10,
  'math.cbrt': cbrt,
  'math.round': round,
  'math.sign': sign,
  'math.atan2': atan2,
  'math.pow': pow,
  'math.hypot': hypot,
  'math.rem': rem,
  'math.random': random,
  'math.to_int32': toInt32,
};

const routines = new Map<string, MathRoutine>();

function build(operator: LibraryOperator, arithmetic: Arithmetic): MathRoutine {
  const code = new RoutineBuilder(arithmetic);
  const terms = LIBRARY[operator].operands.map((type) => new (type === 'f32' ? Float : Int)(code, code.newValue(type)));
  const result = DEFINITIONS[operator](...(terms as never[])).value;
  const { values, variables, body } = code;
  return { values, variables, body, parameters: terms.map((term) => term.value), result };
}

/**
 * A library operator in terms of primitives. Constants may be NaN, infinite or -0. The routine for strict arithmetic
 * is shorter, and gives the same bits there.
 */
export function mathRoutine(operator: LibraryOperator, arithmetic: Arithmetic = 'loose'): MathRoutine {
  let routine = routines.get(operator + arithmetic);
  if (!routine) routines.set(operator + arithmetic, (routine = build(operator, arithmetic)));
  return routine;
}
