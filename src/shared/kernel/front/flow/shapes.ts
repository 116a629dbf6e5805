import type { Place } from '../frame.js';
import { LIMITS } from '../limits.js';
import { I32_MAX, I32_MIN, type Numeric, U32_MAX, type Whole } from '../numbers/whole.js';
import { type Fixed, type LocalObject, type Row, type Single, type Term, UNDEFINED } from '../terms.js';
import { explainReduce } from '../language/reduce.js';
import type { Cell } from './cells.js';

/** Everything that a cell may hold where paths meet. It only ever widens, so a loop's shapes settle. */
export interface Shape {
  readonly variants: Map<unknown, Variant>;
  unusable?: string;
}

export type Variant = NumberVariant | ObjectVariant | { kind: 'boolean' } | { kind: 'row'; row: Row } | FixedVariant;

export interface NumberVariant {
  readonly kind: 'number';
  /** For `exact`, the rest describes the integer that the float may stand for. */
  type: 'whole' | 'exact' | 'float';
  history: number;
  min: number;
  max: number;
  wide: boolean;
  overflows: boolean;
  sentinel: boolean;
  /** Set while every path brings a quotient of integers. Minifiers move a `Math.floor` out of such branches. */
  quotient?: readonly [NumberVariant, NumberVariant];
}

export interface ObjectVariant {
  readonly kind: 'object';
  readonly length: number | undefined;
  readonly fields: Map<string, Shape>;
  readonly places: Set<Place>;
  /** Set while every path brings this one object, which then needs no copy. */
  same: LocalObject | undefined;
}

interface FixedVariant {
  readonly kind: 'fixed';
  readonly term: Fixed;
}

/** One of the paths that meet. */
export interface Arrival {
  termOf(cell: Cell): Term | undefined;
  /** When the paths parted. What was made since exists on this path only. */
  readonly since: number;
  /** Whether it comes round a loop, whose ranges must settle in a few steps. */
  readonly looping: boolean;
  spend(): void;
}

export function emptyShape(): Shape {
  return { variants: new Map() };
}

/** Terms with the same key share a variant. */
export function keyOf(term: Single): unknown {
  if (term.kind === 'whole' || term.kind === 'float') return 'number';
  if (term.kind === 'object') return term.length ?? 'object';
  if (term.kind === 'row') return term.isArray ? term.column.arrayKey : term.column;
  return term.kind === 'boolean' ? 'boolean' : term;
}

export function fieldOf(object: LocalObject, key: string, arrival: Pick<Arrival, 'termOf'>): Term {
  const cell = object.fields.get(key);
  return (cell && arrival.termOf(cell)) ?? UNDEFINED;
}

/** Makes the shape cover the term, and returns whether it had to change. */
export function widen(shape: Shape, term: Term, arrival: Arrival, depth = 0): boolean {
  arrival.spend();
  if (shape.unusable) return false;
  if (term.kind === 'union') {
    return term.options.filter((option) => widen(shape, option.term, arrival, depth)).length > 0;
  }
  const problem = problemWith(term, arrival, depth);
  if (problem || term.kind === 'unusable' || term.kind === 'update') {
    shape.unusable = problem;
    return true;
  }
  const known = shape.variants.get(keyOf(term));
  const variant = known ?? variantFor(term);
  shape.variants.set(keyOf(term), variant);
  let changed = !known;
  if (variant.kind === 'number') changed = widenNumber(variant, term as Numeric, arrival.looping) || changed;
  if (variant.kind === 'object') changed = widenObject(variant, term as LocalObject, arrival, !known, depth) || changed;
  return changed;
}

function problemWith(term: Single, { looping, since }: Arrival, depth: number): string | undefined {
  if (term.kind === 'unusable') return term.reason;
  if (term.kind === 'update') return explainReduce(term.target);
  if (term.kind === 'object' && depth >= LIMITS.objectDepth) {
    return `Objects that depend on a branch or a loop nest at most ${LIMITS.objectDepth} deep in a kernel, so they cannot form lists or trees. Link them by indexes into typed arrays.`;
  }
  if ((term.kind === 'local' || term.kind === 'function') && looping && term.born > since) {
    return `A ${term.kind === 'local' ? 'typed array' : 'function'} that is made inside a loop cannot be kept for its next round. Make it before the loop.`;
  }
  return undefined;
}

function variantFor(term: Exclude<Single, { kind: 'unusable' | 'update' }>): Variant {
  switch (term.kind) {
    case 'whole':
    case 'float':
      return { ...emptyNumber(), quotient: [emptyNumber(), emptyNumber()] };
    case 'boolean':
      return { kind: 'boolean' };
    case 'object':
      return { kind: 'object', length: term.length, fields: new Map(), places: new Set(), same: term };
    case 'row':
      return { kind: 'row', row: term };
    default:
      return { kind: 'fixed', term };
  }
}

function emptyNumber(): NumberVariant {
  return {
    kind: 'number',
    type: 'whole',
    history: 0,
    min: Infinity,
    max: -Infinity,
    wide: false,
    overflows: false,
    sentinel: false,
  };
}

function widenQuotient(variant: NumberVariant, number: Numeric, looping: boolean): void {
  const isExact = number.kind === 'whole' ? number.float === undefined : number.quotient !== undefined;
  if (looping || !isExact) variant.quotient = undefined;
  if (!variant.quotient) return;
  const [top, bottom] = variant.quotient;
  widenWhole(top, number.kind === 'whole' ? number : number.quotient![0], false);
  widenWhole(bottom, number.kind === 'whole' ? { min: 1, max: 1 } : number.quotient![1], false);
}

function widenNumber(variant: NumberVariant, number: Numeric, looping: boolean): boolean {
  widenQuotient(variant, number, looping);
  if (variant.type === 'float') return false;
  if (number.kind === 'whole') return widenWhole(variant, number, looping);
  const { type, history } = variant;
  variant.type = number.exact ? 'exact' : 'float';
  if (!number.exact) return true;
  variant.history |= number.exact.history;
  return widenWhole(variant, number.exact.whole, looping) || type !== 'exact' || history !== variant.history;
}

function widenWhole(variant: NumberVariant, whole: Omit<Whole, 'kind' | 'low'>, looping: boolean): boolean {
  const wide = variant.wide || whole.negative !== undefined;
  const overflows = variant.overflows || whole.overflow !== undefined;
  const sentinel = variant.sentinel || whole.overflow?.sentinel === true;
  let min = Math.min(variant.min, whole.min);
  let max = Math.max(variant.max, whole.max);
  if (looping) {
    min = min >= 0 ? 0 : overflows ? -Infinity : I32_MIN;
    max = overflows ? Infinity : max <= I32_MAX ? I32_MAX : U32_MAX;
  }
  const next = { min, max, wide, overflows, sentinel };
  const changed = (Object.keys(next) as (keyof typeof next)[]).some((key) => next[key] !== variant[key]);
  Object.assign(variant, next);
  return changed;
}

function widenObject(variant: ObjectVariant, object: LocalObject, arrival: Arrival, first: boolean, depth: number) {
  const wasSame = variant.same !== undefined;
  if (object !== variant.same || object.born > arrival.since) variant.same = undefined;
  const placesBefore = variant.places.size;
  for (const place of object.copyOf ?? [object.place!]) variant.places.add(place);
  let changed = variant.places.size > placesBefore;
  for (const key of object.fields.keys()) {
    if (variant.fields.has(key)) continue;
    const field = emptyShape();
    if (!first) widen(field, UNDEFINED, arrival);
    variant.fields.set(key, field);
  }
  for (const [key, field] of variant.fields) {
    changed = widen(field, fieldOf(object, key, arrival), arrival, depth + 1) || changed;
  }
  return variant.same ? false : changed || wasSame;
}
