import type { Block, Instruction, Label, Value, Variable } from '../ir/program.js';
import type { InstructionOf, Loop } from '../ir/walk.js';
import { MAX_INT, MIN_INT, type Range } from './range.js';

/** An integer is an earlier value of some variable, plus an amount from `least` to `most`, modulo 2^32. */
export interface Drift {
  readonly least: number;
  readonly most: number;
}

/** What the last pass over a loop found. That pass must have covered every trip. */
export interface LastPass {
  readonly assigned: ReadonlyMap<Instruction, ReadonlySet<Variable>>;
  readonly ranges: readonly (Range | undefined)[];
  readonly trips: ReadonlyMap<Loop, number>;
}

/** The variables that are known to drift from the one being followed. Undefined where control cannot get. */
type Carriers = Map<Variable, Drift> | undefined;

const STILL: Drift = { least: 0, most: 0 };
const UNKNOWN: Drift = { least: -Infinity, most: Infinity };

const either = (a: Drift | undefined, b: Drift | undefined) =>
  a && b && { least: Math.min(a.least, b.least), most: Math.max(a.most, b.most) };
const plus = (a: Drift, least: number, most: number) => ({ least: a.least + least, most: a.most + most });

/** How far a variable may have moved by the start of any of so many trips. */
export function overTrips(perTrip: Drift | undefined, trips: number): Drift {
  if (trips <= 1) return STILL;
  const { least, most } = perTrip ?? UNKNOWN;
  return { least: least < 0 ? least * (trips - 1) : 0, most: most > 0 ? most * (trips - 1) : 0 };
}

/** The most trips that a loop starts, if a variable begins in `entry`, and is in `end` after each full trip. */
export function tripsWithDrift({ least, most }: Drift, entry: Range, end: Range): number {
  // A sum that wrapped would lie within one trip's drift of the far edge.
  if (least > 0 && end.min >= MIN_INT + most) return Math.max(0, Math.floor((end.max - entry.min) / least)) + 1;
  if (most < 0 && end.max <= MAX_INT + least) return Math.max(0, Math.floor((end.min - entry.max) / most)) + 1;
  return Infinity;
}

/** Finds how far one trip moves a variable that its loop only adds to, also by way of other variables and inner loops. */
export class Drifts {
  private readonly found = new Map<Loop, Map<Variable, Drift | undefined>>();

  constructor(readonly pass: LastPass) {}

  perTrip(loop: Loop, variable: Variable): Drift | undefined {
    const found = this.found.get(loop) ?? new Map<Variable, Drift | undefined>();
    this.found.set(loop, found);
    if (!found.has(variable)) {
      const end = new Follower(this).block(loop.body, new Map([[variable, STILL]]));
      found.set(variable, end ? end.get(variable) : STILL);
    }
    return found.get(variable);
  }
}

class Follower {
  private readonly values = new Map<Value, Drift | undefined>();
  private readonly exits = new Map<Label, Carriers>();

  constructor(private readonly drifts: Drifts) {}

  block(block: Block, entry: Carriers): Carriers {
    let carriers = entry;
    for (let i = 0; i < block.length && carriers; i++) carriers = this.instruction(block[i], carriers);
    return carriers;
  }

  private instruction(it: Instruction, carriers: NonNullable<Carriers>): Carriers {
    switch (it.kind) {
      case 'compute':
        this.compute(it);
        return carriers;
      case 'get':
        this.values.set(it.result, carriers.get(it.variable));
        return carriers;
      case 'set':
        return assign(carriers, it.variable, this.values.get(it.value));
      case 'if':
        return join(this.block(it.then, new Map(carriers)), this.block(it.else, carriers));
      case 'block':
        return join(this.block(it.body, carriers), this.exits.get(it.label));
      case 'break':
        return void this.exits.set(it.label, join(this.exits.get(it.label), carriers));
      case 'loop':
      case 'for':
        return this.innerLoop(it, carriers);
      case 'foreign':
        for (const variable of this.drifts.pass.assigned.get(it)!) carriers.delete(variable);
        return carriers;
      default:
        return carriers;
    }
  }

  private compute({ operator, operands: [a, b, c], result }: InstructionOf<'compute'>): void {
    if (operator === 'i32.select') this.values.set(result, either(this.values.get(b), this.values.get(c)));
    else if (operator === 'i32.add') this.values.set(result, this.moved(a, b, 1) ?? this.moved(b, a, 1));
    else if (operator === 'i32.sub') this.values.set(result, this.moved(a, b, -1));
  }

  private moved(base: Value, amount: Value, sign: 1 | -1): Drift | undefined {
    const [drift, range] = [this.values.get(base), this.drifts.pass.ranges[amount]];
    // An amount without a range was never reached.
    if (!drift || !range) return drift;
    return sign > 0 ? plus(drift, range.min, range.max) : plus(drift, -range.max, -range.min);
  }

  private innerLoop(loop: Loop, entry: NonNullable<Carriers>): Carriers {
    const { assigned, trips } = this.drifts.pass;
    const head = new Map(entry);
    for (const variable of assigned.get(loop)!) {
      const drift = entry.get(variable);
      if (!drift) continue;
      const { least, most } = overTrips(this.drifts.perTrip(loop, variable), trips.get(loop) ?? 0);
      assign(head, variable, Number.isFinite(most - least) ? plus(drift, least, most) : undefined);
    }
    const end = this.block(loop.body, head);
    return loop.kind === 'for' ? join(join(end, entry), this.exits.get(loop.label)) : this.exits.get(loop.label);
  }
}

function assign(carriers: NonNullable<Carriers>, variable: Variable, drift: Drift | undefined): Carriers {
  if (drift) carriers.set(variable, drift);
  else carriers.delete(variable);
  return carriers;
}

function join(a: Carriers, b: Carriers): Carriers {
  if (!a || !b) return a ?? b;
  const joined = new Map<Variable, Drift>();
  a.forEach((drift, variable) => assign(joined, variable, either(drift, b.get(variable))));
  return joined;
}
