import type { Value } from '../../ir/program.js';
import type { Emitter } from '../emitter.js';

/** How far the definitions of a value are followed. */
const DEEPEST_DEFINITION = 12;

/** What the kernel has done to the caller's arrays so far. */
export class Accesses {
  /** The array of each store, in order. */
  readonly log: number[] = [];
  /** Counts updates of each `reduce` array. */
  readonly versions = new Map<number, number>();
  private readonly storesBeforeLoad = new Map<Value, number>();

  constructor(private readonly ir: Emitter) {}

  noteLoad(result: Value): void {
    this.storesBeforeLoad.set(result, this.log.length);
  }

  /** Whether two values are plainly equal, being the same calculation. */
  areSame(a: Value, b: Value, depth = 0): boolean {
    if (a === b) return true;
    const [x, y] = [this.ir.definitionOf(a), this.ir.definitionOf(b)];
    if (depth > DEEPEST_DEFINITION) return false;
    if (x?.kind === 'compute' && y?.kind === 'compute') {
      return x.operator === y.operator && x.operands.every((it, at) => this.areSame(it, y.operands[at], depth + 1));
    }
    if (x?.kind !== 'load' || y?.kind !== 'load' || x.array !== y.array) return false;
    return this.storesBeforeLoad.get(a) === this.storesBeforeLoad.get(b) && this.areSame(x.index, y.index, depth + 1);
  }
}
