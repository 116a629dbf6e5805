import type { Value } from '../../ir/program.js';
import type { Place } from '../frame.js';
import type { Lowering } from '../lowering.js';
import { refine, signed, type Whole } from '../numbers/whole.js';
import type { Term } from '../terms.js';
import { type Carrier, carrierFor } from './carriers.js';
import type { Cell } from './cells.js';
import type { Mark, Target } from './flow.js';
import { emptyShape, type Shape, widen } from './shapes.js';

/** A counter that goes from `from` by `step`, and stops short of `to`. */
export interface Count {
  readonly from: Whole;
  readonly to: Whole;
  readonly step: number;
  /** Says, at the end of a round, whether the loop really counts this way. If not, it is planned again. */
  confirm?(counter: Whole, changed: ReadonlySet<Cell>): boolean;
  /** Runs if the count reaches its end. */
  finish?(): void;
}

export interface Plan {
  readonly count: Count | undefined;
  /** Compiles one round. `counter` is given if there is a count. */
  round(exit: Target, counter: Whole | undefined): void;
}

/** Shared by a loop and all the loops inside it. */
export interface Nest {
  /** Cleared when a round shows that what was assumed of it does not hold. */
  settled: boolean;
}

/**
 * Compiles a loop. A round is compiled with what is assumed of the cells that it carries, and the assumptions, which
 * are kept at `place`, are widened to cover what comes round. The outermost loop starts again until none has changed.
 */
export function compileLoop(lowering: Lowering, place: Place, assigned: Iterable<Cell>, plan: () => Plan): void {
  const { ir, flow } = lowering;
  const shapes = (place.carried ??= new Map<Cell, Shape>());
  for (const cell of assigned) if (!shapes.has(cell)) shapes.set(cell, emptyShape());
  const compile = () => {
    const planned = plan();
    flow.block((exit) => attempt(lowering, shapes, planned, exit));
  };
  if (lowering.nest) return compile();
  for (;;) {
    const mark = flow.mark();
    const nest = (lowering.nest = { settled: true });
    const { code, result } = flow.path(compile);
    lowering.nest = undefined;
    if (nest.settled) {
      ir.emitAll(code);
      return result ? undefined : flow.deadEnd();
    }
    flow.discard(mark);
  }
}

function attempt(lowering: Lowering, shapes: Map<Cell, Shape>, { count, round }: Plan, exit: Target): void {
  const { ir, flow, cells } = lowering;
  const nest = lowering.nest!;
  let carriers = enter(lowering, shapes, exit.mark);
  const readCarriers = () => carriers.forEach((carrier, cell) => cells.write(cell, carrier.read()));
  const counter = count && counterOf(lowering, count);
  const { code: body } = flow.path(() => {
    readCarriers();
    const start = cells.mark;
    round(exit, counter);
    const counts = count?.confirm?.(counter!, cells.changedSince(start)) ?? true;
    if (!comeRound(lowering, shapes, carriers, exit.mark) || !counts) nest.settled = false;
  });
  flow.rewind(exit.mark);
  if (!count) {
    ir.emit({ kind: 'loop', label: exit.label, body });
    return flow.deadEnd();
  }
  const { from, to, step } = count;
  ir.emit({ kind: 'for', label: ir.newLabel(), counter: counter!.low, from: from.low, to: to.low, step, body });
  count.finish?.();
  // This attempt will be thrown away, but what follows learns sooner from the wider types.
  if (!nest.settled) carriers = enter(lowering, shapes, exit.mark);
  readCarriers();
}

function counterOf({ ir }: Lowering, { from, to, step }: Count): Whole {
  const counter: Value = ir.newValue('i32');
  const [min, max] = step > 0 ? [from.min, Math.max(from.min, to.max - 1)] : [Math.min(from.max, to.min + 1), from.max];
  return signed(counter, min, max);
}

function current({ ir }: Lowering, cell: Cell): Term {
  return cell.term!.kind === 'whole' ? refine(ir, cell.term as Whole) : cell.term!;
}

function enter(lowering: Lowering, shapes: Map<Cell, Shape>, mark: Mark): Map<Cell, Carrier> {
  const arrival = lowering.flow.arrival(mark, undefined, true);
  const carriers = new Map<Cell, Carrier>();
  for (const [cell, shape] of shapes) {
    if (!cell.term) continue;
    widen(shape, current(lowering, cell), arrival);
    const carrier = carrierFor(lowering, shape);
    carrier.write(current(lowering, cell), arrival);
    carriers.set(cell, carrier);
  }
  return carriers;
}

/** Returns whether the carriers were wide enough. */
function comeRound(lowering: Lowering, shapes: Map<Cell, Shape>, carriers: Map<Cell, Carrier>, mark: Mark): boolean {
  const arrival = lowering.flow.arrival(mark, undefined, true);
  let settled = true;
  for (const [cell, before] of lowering.cells.before(mark.cells)) {
    if (!before || (cell.term === before && !carriers.has(cell))) continue;
    if (!shapes.has(cell)) shapes.set(cell, emptyShape());
    if (widen(shapes.get(cell)!, current(lowering, cell), arrival) || !carriers.has(cell)) settled = false;
  }
  if (settled) carriers.forEach((carrier, cell) => carrier.write(current(lowering, cell), arrival));
  return settled;
}
