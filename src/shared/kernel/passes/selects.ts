import { weightOf } from '../analysis/weight.js';
import type { Block, Instruction, Program, Value, Variable } from '../ir/program.js';
import { contains, walk, type InstructionOf } from '../ir/walk.js';
import { Rewriter } from './rewriter.js';

/** Running this much for nothing costs about as much as testing whether any lane needs it. */
const MAX_WEIGHT = 10;
/** Each variable that a branch sets costs a select. */
const MAX_ASSIGNMENTS = 8;

/** Turns small branches that only compute and set variables into selects. A load is never run ahead of its guard. */
export function convertBranches(program: Program): Program {
  return contains(program.body, isConvertible) ? new BranchConverter(program).run() : program;
}

const PURE = new Set<Instruction['kind']>(['const', 'compute', 'index', 'scalar', 'length', 'get', 'set', 'if']);

function isConvertible(it: Instruction): it is InstructionOf<'if'> {
  if (it.kind !== 'if' || contains([it], (inner) => !PURE.has(inner.kind))) return false;
  const assigned = new Set<Variable>();
  walk([it], (inner) => inner.kind === 'set' && assigned.add(inner.variable));
  return assigned.size <= MAX_ASSIGNMENTS && weightOf([it]) <= MAX_WEIGHT;
}

class BranchConverter extends Rewriter {
  /** Inside a converted branch, the values that variables would hold. */
  private pending: Map<Variable, Value> | undefined;
  private readonly initialised = new Set<Variable>();

  override get(variable: Variable): Value {
    const held = this.pending?.get(variable);
    if (held !== undefined) return held;
    // This read may now come before any write.
    if (this.pending && !this.initialised.has(variable)) {
      this.initialised.add(variable);
      const value = this.constant(this.variables[variable], 0);
      this.prologue.push({ kind: 'set', variable, value });
    }
    return super.get(variable);
  }

  override set(variable: Variable, value: Value): void {
    if (this.pending) this.pending.set(variable, value);
    else super.set(variable, value);
  }

  protected override rewrite(it: Instruction): void {
    if (!isConvertible(it)) return super.rewrite(it);
    const outer = this.pending;
    const [then, otherwise] = [this.speculate(it.then, outer), this.speculate(it.else, outer)];
    this.pending = new Map(outer);
    const merged = [...new Set([...then.keys(), ...otherwise.keys()])].map((variable) => {
      const [a, b] = [then.get(variable) ?? this.get(variable), otherwise.get(variable) ?? this.get(variable)];
      return [variable, this.compute(`${this.variables[variable]}.select`, this.use(it.condition), a, b)];
    });
    this.pending = outer;
    for (const [variable, value] of merged) this.set(variable, value);
  }

  private speculate(branch: Block, before: Map<Variable, Value> | undefined): Map<Variable, Value> {
    const held = (this.pending = new Map(before));
    this.inline(branch);
    return held;
  }
}
