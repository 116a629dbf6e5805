import type { Value, Variable } from '../ir/program.js';
import { FALSE, isExact, TRUE, union, type Range } from './range.js';

/** If a bool is `truth`, control came along `path`, where the bool was `value`. This is how `a && b` is followed. */
export interface Implication {
  readonly truth: number;
  readonly path: ReadonlyMap<Value, Range>;
  readonly value: Value | undefined;
}

export interface Content {
  readonly range: Range;
  /** The value that the variable holds on every path here. Whatever is learnt about one is true of the other. */
  readonly value?: Value;
  readonly implication?: Implication;
}

/** What is known at one point of an iteration. Of a variable that is missing, nothing is known. */
export class State {
  constructor(
    /** The values that guards have narrowed since they were defined. */
    readonly narrowed = new Map<Value, Range>(),
    readonly variables = new Map<Variable, Content>(),
  ) {}

  copy(): State {
    return new State(new Map(this.narrowed), new Map(this.variables));
  }
}

/** What holds after either of two paths. An undefined state is a path that cannot be taken. */
export function join(a: State | undefined, b: State | undefined): State | undefined {
  if (!a || !b) return a ?? b;
  const joined = new State();
  a.narrowed.forEach((range, value) => {
    const other = b.narrowed.get(value);
    if (other) joined.narrowed.set(value, union(range, other));
  });
  a.variables.forEach((content, variable) => {
    const other = b.variables.get(variable);
    if (!other) return;
    if (other === content) return void joined.variables.set(variable, content);
    joined.variables.set(variable, {
      range: union(content.range, other.range),
      value: content.value === other.value ? content.value : undefined,
      implication: implicationOf(content, other, b) ?? implicationOf(other, content, a),
    });
  });
  return joined;
}

function implicationOf(settled: Content, open: Content, path: State): Implication | undefined {
  const isBit = (range: Range) => range.min >= FALSE.min && range.max <= TRUE.max;
  if (!isExact(settled.range) || !isBit(settled.range) || !isBit(open.range)) return undefined;
  return { truth: 1 - settled.range.min, path: path.narrowed, value: open.value };
}
