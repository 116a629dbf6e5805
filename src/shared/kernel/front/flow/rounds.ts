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

/** Thrown when a round shows that what was assumed of it does not hold. */
const UNSETTLED = Symbol('unsettled');

/**
 * Compiles a loop. Its round is compiled with what is assumed of the cells that it carries, and again with wider
 * assumptions until they cover what comes round. They are kept at `place`, so that an inner loop starts from what it
 * has learnt each time that its outer loop is compiled again.
 */
export function compileLoop(lowering: Lowering, place: Place, assigned: Iterable<Cell>, plan: () => Plan): void {
  const { ir, flow } = lowering;
  const shapes = (place.carried ??= new Map<Cell, Shape>());
  for (const cell of assigned) if (!shapes.has(cell)) shapes.set(cell, emptyShape());
  for (;;) {
    const mark = flow.mark();
    try {
      const { code, result } = flow.path(() => {
        const planned = plan();
        flow.block((exit) => attempt(lowering, shapes, planned, exit));
      });
      ir.emitAll(code);
      return result ? undefined : flow.deadEnd();
    } catch (thrown) {
      if (thrown !== UNSETTLED) throw thrown;
      flow.discard(mark);
    }
  }
}

function attempt(lowering: Lowering, shapes: Map<Cell, Shape>, { count, round }: Plan, exit: Target): void {
  const { ir, flow, cells } = lowering;
  const carriers = enter(lowering, shapes, exit.mark);
  const readCarriers = () => carriers.forEach((carrier, cell) => cells.write(cell, carrier.read()));
  const counter = count && counterOf(lowering, count);
  const { code: body } = flow.path(() => {
    readCarriers();
    const start = cells.mark;
    round(exit, counter);
    const changed = new Set(
      [...cells.before(start)].filter(([cell, term]) => cell.term !== term).map(([cell]) => cell),
    );
    if (count?.confirm?.(counter!, changed) === false) throw UNSETTLED;
    comeRound(lowering, shapes, carriers, exit.mark);
  });
  flow.rewind(exit.mark);
  if (!count) {
    ir.emit({ kind: 'loop', label: exit.label, body });
    return flow.deadEnd();
  }
  const { from, to, step } = count;
  ir.emit({ kind: 'for', label: ir.newLabel(), counter: counter!.low, from: from.low, to: to.low, step, body });
  count.finish?.();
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

function comeRound(lowering: Lowering, shapes: Map<Cell, Shape>, carriers: Map<Cell, Carrier>, mark: Mark): void {
  const arrival = lowering.flow.arrival(mark, undefined, true);
  let settled = true;
  for (const [cell, before] of lowering.cells.before(mark.cells)) {
    if (!before || (cell.term === before && !carriers.has(cell))) continue;
    if (!shapes.has(cell)) shapes.set(cell, emptyShape());
    if (widen(shapes.get(cell)!, current(lowering, cell), arrival) || !carriers.has(cell)) settled = false;
  }
  if (!settled) throw UNSETTLED;
  carriers.forEach((carrier, cell) => carrier.write(current(lowering, cell), arrival));
}
