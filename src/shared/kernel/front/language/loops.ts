import type { AnyNode, DoWhileStatement, ForOfStatement, ForStatement, WhileStatement } from 'acorn';
import { isFunctionNode, someNode } from '../../captures/syntax.js';
import type { Target } from '../flow/flow.js';
import { compileLoop } from '../flow/rounds.js';
import type { Lowering } from '../lowering.js';
import { type Whole, wholeConstant } from '../numbers/whole.js';
import { type ArrayTerm, asArray, lengthOf, readElement } from './arrays.js';
import { bindPattern } from './assignment.js';
import { eachOption, present } from './coerce.js';
import { conjunctsOf, findCount } from './counting.js';
import { condition, evaluate, perform } from './expressions.js';
import { declare, execute } from './statements.js';
import { unsupported } from './unsupported.js';
import { assignedWithin } from './variables.js';

/** A `for…of` over a local array up to this long is written out, so that each element keeps its type and identity. */
const LONGEST_UNROLLED_ARRAY = 16;

export function executeLoop(
  lowering: Lowering,
  node: ForStatement | WhileStatement | DoWhileStatement,
  labels: readonly string[],
): void {
  const { ir, flow, cells } = lowering;
  const { init, update } = node.type === 'ForStatement' ? node : { init: undefined, update: undefined };
  if (init?.type === 'VariableDeclaration') declare(lowering, init);
  else if (init) perform(lowering, init);
  const place = lowering.place.at(node);
  const assigned = assignedWithin(lowering, [node.test, update, node.body]);
  const tests = node.test ? conjunctsOf(node.test) : [];
  const testsFirst = node.type !== 'DoWhileStatement';
  compileLoop(lowering, place, assigned, () => {
    const count = testsFirst ? findCount(lowering, place, tests, assigned) : undefined;
    const leaveUnless = (exit: Target) => {
      for (const test of tests) {
        if (test !== count?.test) flow.branch(ir.not(condition(lowering, test)), () => flow.jump(exit));
      }
    };
    const round = (exit: Target, counter: Whole | undefined) => {
      if (count) cells.write(count.cell, counter!);
      if (testsFirst) leaveUnless(exit);
      executeBody(lowering, node.body, labels, exit);
      if (update) perform(lowering, update);
      if (!testsFirst) leaveUnless(exit);
    };
    return { count, round };
  });
}

function executeBody(lowering: Lowering, body: AnyNode, labels: readonly string[], exit: Target): void {
  lowering.flow.block((next) => {
    lowering.jumps = { labels, implicit: true, exit, next, outer: lowering.jumps };
    execute(lowering, body);
  });
}

export function executeForOf(lowering: Lowering, node: ForOfStatement, labels: readonly string[]): void {
  if (node.await) unsupported(lowering, node);
  const source = present(lowering, evaluate(lowering, node.right), node.right, 'an array');
  eachOption(lowering, source, (term) =>
    iterate(
      lowering,
      node,
      labels,
      lowering.at(node.right, () => asArray(lowering, term)),
    ),
  );
}

function iterate(lowering: Lowering, node: ForOfStatement, labels: readonly string[], array: ArrayTerm): void {
  const { ir, flow } = lowering;
  const { left, right, body } = node;
  const place = lowering.place.at(node);
  const round = (exit: Target, index: Whole | undefined) => {
    const element = lowering.at(right, () => readElement(lowering, array, index!));
    if (left.type === 'VariableDeclaration') bindPattern(lowering, left.declarations[0].id, element, 'declare');
    else bindPattern(lowering, left, element, 'assign');
    executeBody(lowering, body, labels, exit);
  };
  // Unrolled rounds share their variables, which a function made in one round could see in the next.
  if (array.kind === 'object' && array.length! <= LONGEST_UNROLLED_ARRAY && !someNode(body, isFunctionNode)) {
    flow.block((exit) => {
      for (let at = 0; at < array.length!; at++) {
        lowering.place = place.at(at);
        round(exit, wholeConstant(ir, at));
      }
    });
    return;
  }
  const count = { from: wholeConstant(ir, 0), to: lengthOf(lowering, array), step: 1 };
  compileLoop(lowering, place, assignedWithin(lowering, [left, body]), () => ({ count, round }));
}
