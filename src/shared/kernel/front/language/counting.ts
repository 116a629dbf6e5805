import type { AnyNode } from 'acorn';
import { isCoverageCounter } from '../../captures/noise.js';
import { someNode } from '../../captures/syntax.js';
import type { Block, Instruction } from '../../ir/program.js';
import { contains } from '../../ir/walk.js';
import type { Cell } from '../flow/cells.js';
import type { Count } from '../flow/rounds.js';
import type { Place } from '../frame.js';
import type { Lowering } from '../lowering.js';
import { checked, explainOverflow } from '../numbers/convert.js';
import { I32_MAX, I32_MIN, isSigned, signed, type Whole, wholeConstant } from '../numbers/whole.js';
import type { Term } from '../terms.js';
import { evaluate } from './expressions.js';
import { cellOf } from './variables.js';

/** A count that was read from one of a loop's tests, which the `for` instruction then stands for. */
export interface FoundCount extends Count {
  readonly test: AnyNode;
  readonly cell: Cell;
}

interface Comparison {
  readonly test: AnyNode;
  readonly cell: Cell;
  readonly limit: AnyNode;
  readonly direction: 1 | -1;
  readonly inclusive: boolean;
}

/** The parts of `a && b && c`. Minifiers move a leading `if (…) break` into a loop's test this way. */
export function conjunctsOf(node: AnyNode): AnyNode[] {
  if (node.type === 'SequenceExpression' && node.expressions.slice(0, -1).every(isCoverageCounter)) {
    return conjunctsOf(node.expressions[node.expressions.length - 1]);
  }
  const isAnd = node.type === 'LogicalExpression' && node.operator === '&&';
  return isAnd ? [...conjunctsOf(node.left), ...conjunctsOf(node.right)] : [node];
}

/**
 * Guesses that a loop counts, from a test such as `j < n`, and emits the limit ahead of the loop. Whether it does is
 * seen at the end of the round, so the counter may be stepped anywhere, in any spelling.
 */
export function findCount(
  lowering: Lowering,
  place: Place,
  tests: AnyNode[],
  assigned: Set<Cell>,
): FoundCount | undefined {
  for (const [position, test] of tests.entries()) {
    const comparison = place.at(test).step !== false && comparisonIn(lowering, test, assigned);
    const count = comparison && lowering.at(test, () => countFor(lowering, place.at(test), comparison, position === 0));
    if (count) return count;
    if (someNode(test, ({ type }) => /^(Call|Assignment|Update)Expression$/.test(type))) break;
  }
  return undefined;
}

function comparisonIn(lowering: Lowering, test: AnyNode, assigned: Set<Cell>): Comparison | undefined {
  if (test.type !== 'BinaryExpression' || !/^[<>]=?$/.test(test.operator)) return undefined;
  const [left, right] = [test.left, test.right].map((side) => {
    const cell = side.type === 'Identifier' ? cellOf(lowering, side) : undefined;
    return cell && assigned.has(cell) ? cell : undefined;
  });
  if (!left === !right) return undefined;
  const direction = test.operator.startsWith('<') === Boolean(left) ? 1 : -1;
  return {
    test,
    cell: (left ?? right)!,
    limit: left ? test.right : test.left,
    direction,
    inclusive: test.operator.length === 2,
  };
}

function canCount(term: Term | undefined): term is Whole {
  return term?.kind === 'whole' && isSigned(term) && !term.overflow?.sentinel;
}

function countFor(
  lowering: Lowering,
  place: Place,
  comparison: Comparison,
  isFirstTest: boolean,
): FoundCount | undefined {
  const { ir, flow, cells } = lowering;
  const { test, cell, direction, inclusive } = comparison;
  const start = cell.term;
  if (!canCount(start)) return undefined;
  const mark = flow.mark();
  const read = new Set<Cell>();
  const { code, result: limit } = cells.watch(read, () => flow.path(() => evaluate(lowering, comparison.limit)));
  const changesState = [...cells.before(mark.cells).values()].some(Boolean) || contains(code, hasEffect);
  // A later test may never be reached, so working out its limit early must not be able to fault.
  const mayFault = () => contains(code, (it) => 'site' in it) || start.overflow || (limit as Whole).overflow;
  if (!canCount(limit) || changesState || (!isFirstTest && mayFault())) {
    flow.discard(mark);
    return undefined;
  }
  ir.emitAll(code);
  const [from, bound] = [checked(ir, start), checked(ir, limit)];
  const step = place.step && Math.sign(place.step) === direction ? place.step : direction;
  const writes = lowering.accesses.log.length;
  const confirm = (counter: Whole, changed: ReadonlySet<Cell>) => {
    const seen = stepFrom(lowering, counter, cell.term!);
    const holds =
      Math.sign(seen) === direction &&
      ![...read].some((it) => changed.has(it)) &&
      !isOverwritten(lowering, code, writes);
    place.step = holds && seen;
    return holds && seen === step;
  };
  return { test, cell, from, step, confirm, ...(inclusive ? past(lowering, bound, direction) : { to: bound }) };
}

function hasEffect({ kind }: Instruction): boolean {
  return kind === 'store' || kind === 'storeLocal' || kind === 'reduce' || kind === 'signal';
}

/** Whether an array that the limit is loaded from has been stored to since the log had this length. */
function isOverwritten({ accesses }: Lowering, limit: Block, since: number): boolean {
  const stored = new Set(accesses.log.slice(since));
  return contains(limit, (it) => it.kind === 'loadLocal' || (it.kind === 'load' && stored.has(it.array)));
}

/** The constant that has been added to the counter, or 0. */
function stepFrom({ ir }: Lowering, counter: Whole, next: Term): number {
  if (next.kind !== 'whole') return 0;
  const definition = ir.definitionOf(next.low);
  if (counter.min === counter.max)
    return next.min === next.max && Math.abs(next.min - counter.min) <= I32_MAX ? next.min - counter.min : 0;
  if (definition?.kind !== 'compute' || (definition.operator !== 'i32.add' && definition.operator !== 'i32.sub'))
    return 0;
  const [a, b] = definition.operands;
  const adds = definition.operator === 'i32.add';
  const amount = ir.constantOf(a === counter.low ? b : a);
  if (amount === undefined || (a !== counter.low && !(adds && b === counter.low))) return 0;
  const step = adds ? amount : -amount;
  // The range tells a true sum from one that `| 0` may have wrapped.
  return next.min === counter.min + step && Math.abs(step) <= I32_MAX ? step : 0;
}

/** The end of `j <= n`. At the very edge of 32 bits the count stops one short, and faults if it gets that far. */
function past(lowering: Lowering, bound: Whole, direction: 1 | -1): Pick<Count, 'to' | 'finish'> {
  const { ir } = lowering;
  const edge = direction > 0 ? I32_MAX : I32_MIN;
  const clamp = (value: number) => Math.min(Math.max(value + direction, I32_MIN), I32_MAX);
  if (bound.min === bound.max && bound.min !== edge) return { to: wholeConstant(ir, bound.min + direction) };
  const reachesEdge = bound.min === edge || bound.max === edge;
  const inside = reachesEdge
    ? ir.compute(direction > 0 ? 'i32.min_s' : 'i32.max_s', bound.low, ir.int(edge - direction))
    : bound.low;
  return {
    to: signed(ir.compute('i32.add', inside, ir.int(direction)), clamp(bound.min), clamp(bound.max)),
    finish: () =>
      ir.checkInteger(reachesEdge ? ir.compute('i32.ne', bound.low, ir.int(edge)) : ir.true, explainOverflow),
  };
}
