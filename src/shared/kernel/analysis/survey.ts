import type { Instruction, Program, Value, Variable } from '../ir/program.js';
import { blocksOf, canFault, operandsOf, resultOf, targetOf, type Access, type Loop } from '../ir/walk.js';
import { findEarlyLoads, type Load } from './early-loads.js';
import { hopeFor, type Hope } from './hopes.js';

/** Operators whose result says next to nothing about the size of their operands. */
const SCRAMBLERS = /^(f32|math)|trunc|from_bits|mul_high|i32.xor/;

/** What the analysis of a launch needs to know of a program, worked out once for all launches. */
export class Survey {
  readonly definitions: Instruction[] = [];
  /** Inner loops come after those round them. */
  readonly loops: Loop[] = [];
  /** The integer and bool variables that each loop or foreign call sets. */
  readonly assigned = new Map<Instruction, Set<Variable>>();
  readonly accesses: Extract<Access, { array: number }>[] = [];
  readonly hopes = new Map<Instruction, Hope>();
  /** Everything that a launch may prove something of, with a number for each. */
  readonly claims = new Map<Instruction, number>();
  /** The scalars that the analysis reads. The others can change without a second look. */
  readonly relevantScalars: number[];
  readonly earlyLoads: ReadonlyMap<Loop, readonly Load[]>;
  private readonly assignments: Value[][] = [];

  constructor(readonly program: Program) {
    const roots: Value[] = [];
    const visit = (block: Program['body'], enclosing: Set<Variable>[]) => {
      for (const it of block) {
        this.note(it, roots, enclosing);
        const own = this.assigned.get(it);
        for (const nested of blocksOf(it)) visit(nested, own ? [...enclosing, own] : enclosing);
      }
    };
    visit(program.body, []);
    this.earlyLoads = findEarlyLoads(this);
    this.relevantScalars = this.inputsOf(roots).flatMap((it) => (it.kind === 'scalar' ? it.scalar : []));
  }

  /** The integer scalars, lengths and indexes that some values are computed from. */
  inputsOf(values: Iterable<Value>): Instruction[] {
    const reached = new Set(values);
    const inputs: Instruction[] = [];
    for (const value of reached) {
      const it = this.definitions[value];
      if (it.kind === 'scalar' || it.kind === 'length' || it.kind === 'index') inputs.push(it);
      else if (it.kind === 'get') this.assignments[it.variable]?.forEach((assigned) => reached.add(assigned));
      else if (it.kind === 'for' || (it.kind === 'compute' && !SCRAMBLERS.test(it.operator))) {
        for (const operand of operandsOf(it)) reached.add(operand);
      }
    }
    return inputs;
  }

  private note(it: Instruction, roots: Value[], enclosing: Set<Variable>[]): void {
    const result = resultOf(it);
    if (result !== undefined) this.definitions[result] = it;
    if (it.kind === 'compute') {
      const hope = hopeFor(it, this.definitions);
      if (!hope) return;
      this.hopes.set(it, hope);
      this.claims.set(it, this.claims.size);
      return void roots.push(...it.operands);
    }
    if (canFault(it) || it.kind === 'for') this.claims.set(it, this.claims.size);
    if (it.kind === 'loop' || it.kind === 'for') this.loops.push(it);
    if (it.kind === 'loop' || it.kind === 'for' || it.kind === 'foreign') this.assigned.set(it, new Set());
    if (it.kind === 'for') roots.push(it.from, it.to);
    if ('condition' in it) roots.push(it.condition);
    if ('index' in it) roots.push(it.index);
    if ('index' in it && 'array' in it) this.accesses.push(it);
    if (it.kind === 'set') (this.assignments[it.variable] ??= []).push(it.value);
    const target = targetOf(it);
    if (target === undefined || this.program.variables[target] === 'f32') return;
    for (const variables of enclosing) variables.add(target);
    this.assigned.get(it)?.add(target);
  }
}
