import { weightOf } from '../analysis/weight.js';
import type { Block, Instruction, Program, Value } from '../ir/program.js';
import { contains, definitionsOf, tripsOver, walk, type InstructionOf, type Loop } from '../ir/walk.js';
import { Rewriter } from './rewriter.js';

export const MAX_UNROLLED_TRIPS = 32;
/** The weight of one unrolled nest: enough for a 5 × 5 filter or a distance in 32 dimensions. */
const NEST_BUDGET = 480;
/** The weight that unrolling may add to a whole kernel, which bounds the time that back ends take. */
const KERNEL_BUDGET = 2400;

export const isLoop = (it: Instruction): it is Loop => it.kind === 'loop' || it.kind === 'for';

export function isWorthUnrolling(trips: number, bodyWeight: number): boolean {
  return trips <= MAX_UNROLLED_TRIPS && trips * Math.max(1, bodyWeight) <= NEST_BUDGET;
}

/** Writes out the trips of a loop one after another, through a rewriter's own means. */
export abstract class Unroller extends Rewriter {
  protected unroll(loop: InstructionOf<'for'>, trips: number): void {
    const label = this.declareLabel(loop.label);
    const body = this.nested(() => {
      for (let trip = 0; trip < trips; trip++) {
        const offset = this.constant('i32', trip * loop.step);
        this.renamed[loop.counter] = this.compute('i32.add', this.use(loop.from), offset);
        this.inline(loop.body);
      }
    });
    this.emit({ kind: 'block', label, body });
  }
}

/** Unrolls small loops with constant bounds, inner ones first. A loop round one that stays, stays too. */
export function unrollLoops(program: Program): Program {
  const chosen = chooseLoops(program.body);
  if (chosen.size === 0) return program;
  return new (class extends Unroller {
    protected override copyFor(loop: InstructionOf<'for'>): void {
      const trips = chosen.get(loop);
      if (trips === undefined) super.copyFor(loop);
      else this.unroll(loop, trips);
    }
  })(program).run();
}

function chooseLoops(body: Block): Map<Loop, number> {
  const chosen = new Map<Loop, number>();
  const loops: InstructionOf<'for'>[] = [];
  walk(body, (it) => it.kind === 'for' && (it.maxTrips ?? 0) <= MAX_UNROLLED_TRIPS && loops.push(it));
  if (loops.length === 0) return chosen;
  const definitions = definitionsOf(body);
  let budget = KERNEL_BUDGET;
  for (const loop of loops.reverse()) {
    const [from, to] = [definitions[loop.from], definitions[loop.to]];
    if (from.kind !== 'const' || to.kind !== 'const') continue;
    const trips = tripsOver(to.value - from.value, loop.step);
    // A triangular loop inside gets constant bounds from this round, and is unrolled in the next.
    const follows = (value: Value): boolean => {
      const it = definitions[value];
      if (it.kind === 'compute') return /i32.(add|sub)$/.test(it.operator) && it.operands.every(follows);
      return it === loop || it.kind === 'const';
    };
    const isTriangular = (it: Loop) =>
      it.kind === 'for' &&
      follows(it.from) &&
      follows(it.to) &&
      [it.from, it.to].some((end) => definitions[end].kind !== 'const');
    if (trips > 1 && contains(loop.body, (it) => isLoop(it) && !chosen.has(it) && !isTriangular(it))) continue;
    const weight = weightOf(loop.body, (inner) => chosen.get(inner) ?? trips);
    if (trips > 1 && (!isWorthUnrolling(trips, weight) || trips * weight > budget)) continue;
    budget -= (trips - 1) * weight;
    chosen.set(loop, trips);
  }
  return chosen;
}
