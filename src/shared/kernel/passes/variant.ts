import { MAX_BOUNDED_TRIPS, type LaunchAnalysis } from '../analysis/analyse.js';
import type { Survey } from '../analysis/survey.js';
import { weightOf } from '../analysis/weight.js';
import type { Instruction, Value } from '../ir/program.js';
import { contains, resultOf, type Loop } from '../ir/walk.js';
import { isLoop, isWorthUnrolling, MAX_UNROLLED_TRIPS } from './unroll.js';

/** What one compiled form of a kernel takes for granted. Launches with equal variants share their code. */
export interface Variant {
  /** The claims that stay as they are. All others are taken as proved. */
  readonly doubts: ReadonlySet<Instruction>;
  readonly safeAnywhere: ReadonlySet<Instruction>;
  readonly maxTrips: ReadonlyMap<Loop, number>;
  /** The scalars and lengths that become constants. */
  readonly fixed: ReadonlyMap<Instruction, number>;
  /** The loops to write out, with their trips. */
  readonly unrolled: ReadonlyMap<Loop, number>;
}

/** Bounds are rounded up to one of these, so that a new size seldom makes a new variant. */
const TRIP_CLASSES = [2 ** 16, MAX_BOUNDED_TRIPS];
/** Beside a body heavier than this, the loop itself costs too little to be worth a variant. */
const MAX_SPECIALISED_BODY = 40;
/** The largest stride that is made a constant. Up to here, the lanes of a vector read nearby memory. */
const MAX_FIXED_STRIDE = 16;
/** The most weight that specialising may add. */
const SPECIALISING_BUDGET = 1600;

/** Takes nothing for granted. */
export function checkedVariant(survey: Survey): Variant {
  return {
    doubts: new Set(survey.claims.keys()),
    safeAnywhere: new Set(),
    maxTrips: new Map(),
    fixed: new Map(),
    unrolled: new Map(),
  };
}

/** Only settles conditions, such as the signs that decide how a quotient is rounded. Every check stays. */
export function conditionsVariant({ survey, findings }: LaunchAnalysis): Variant {
  const isSettled = (claim: Instruction) =>
    typeof survey.hopes.get(claim)?.instead === 'boolean' && !findings.doubts.has(claim);
  return { ...checkedVariant(survey), doubts: new Set([...survey.claims.keys()].filter((claim) => !isSettled(claim))) };
}

/** Uses what the analysis proved, and none of the launch's numbers. */
export function generalVariant({ survey, findings }: LaunchAnalysis): Variant {
  const maxTrips = new Map<Loop, number>();
  for (const loop of survey.loops) {
    const bound = TRIP_CLASSES.find((bound) => bound >= (findings.maxTrips.get(loop) ?? 0));
    if (bound) maxTrips.set(loop, bound);
  }
  return {
    doubts: findings.doubts,
    safeAnywhere: findings.safeAnywhere,
    maxTrips,
    fixed: new Map(),
    unrolled: new Map(),
  };
}

/** Also fixes the small numbers that bound innermost loops, or that space the iterations out over an array. */
export function specialise(general: Variant, { survey, findings, shape }: LaunchAnalysis): Variant {
  const fixed = new Map<Instruction, number>();
  const unrolled = new Map<Loop, number>();
  const fix = (input: Instruction, limit: number) => {
    if (input.kind !== 'scalar' && input.kind !== 'length') return;
    const number = input.kind === 'scalar' ? shape.scalars[input.scalar] : shape.lengths[input.array];
    if (number !== undefined && Math.abs(number) <= limit) fixed.set(input, number);
  };
  const { loops, strides } = candidatesOf(survey);
  let budget = SPECIALISING_BUDGET;
  for (const { loop, weight, inputs } of loops) {
    const trips = findings.exactTrips.get(loop);
    if (!trips || !isWorthUnrolling(trips, weight) || trips * weight > budget) continue;
    budget -= trips * weight;
    unrolled.set(loop, trips);
    for (const input of inputs) fix(input, MAX_UNROLLED_TRIPS);
  }
  for (const stride of strides) fix(stride, MAX_FIXED_STRIDE);
  return { ...general, fixed, unrolled };
}

export function keyOf({ doubts, safeAnywhere, maxTrips, fixed, unrolled }: Variant, survey: Survey): string {
  const doubted = [...doubts].map((claim) => survey.claims.get(claim)!).sort((a, b) => a - b);
  const loops = survey.loops.map((loop) => `${maxTrips.get(loop)}:${unrolled.get(loop)}`);
  const numbers = [...fixed].map(([input, number]) => `${resultOf(input)}=${number}`);
  return `${doubted}|${[...safeAnywhere].map(resultOf)}|${loops}|${numbers}`;
}

interface Candidates {
  readonly loops: { loop: Loop; weight: number; inputs: Instruction[] }[];
  readonly strides: Instruction[];
}

const candidates = new WeakMap<Survey, Candidates>();

function candidatesOf(survey: Survey): Candidates {
  let found = candidates.get(survey);
  if (found) return found;
  const loops = survey.loops.flatMap((loop) => {
    if (loop.kind !== 'for' || contains(loop.body, isLoop)) return [];
    const [weight, inputs] = [weightOf(loop.body), survey.inputsOf([loop.from, loop.to])];
    return weight <= MAX_SPECIALISED_BODY ? { loop, weight, inputs } : [];
  });
  found = { loops, strides: findStrides(survey) };
  candidates.set(survey, found);
  return found;
}

/** The scalars by which an address multiplies an index that counts up along the first axis. */
function findStrides({ accesses, definitions }: Survey): Instruction[] {
  const operandsIf = (value: Value, operator: string) => {
    const it = definitions[value];
    return it.kind === 'compute' && it.operator === operator ? it.operands : [];
  };
  const isFirstAxis = (value: Value) => definitions[value].kind === 'index' && definitions[value].axis === 0;
  const countsUp = (value: Value) => isFirstAxis(value) || operandsIf(value, 'i32.add').some(isFirstAxis);
  const strides: Instruction[] = [];
  const terms = new Set(accesses.map((access) => access.index));
  for (const term of terms) {
    for (const operand of operandsIf(term, 'i32.add')) terms.add(operand);
    const factors = operandsIf(term, 'i32.mul');
    if (factors.some(countsUp))
      strides.push(...factors.map((it) => definitions[it]).filter((it) => it.kind === 'scalar'));
  }
  return strides;
}
