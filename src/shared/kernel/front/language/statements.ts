import type { AnyNode, BreakStatement, ContinueStatement, SwitchStatement, ThrowStatement } from 'acorn';
import type { ReturnStatement, VariableDeclaration } from 'acorn';
import type { Value } from '../../ir/program.js';
import type { Lowering } from '../lowering.js';
import { type Bool, bool, type Term, UNDEFINED } from '../terms.js';
import { bindPattern } from './assignment.js';
import { eachOption, storable } from './coerce.js';
import { condition, evaluate, functionOf, perform } from './expressions.js';
import { executeForOf, executeLoop } from './loops.js';
import { equals } from './operators.js';
import { unsupported } from './unsupported.js';
import { initialise } from './variables.js';

const ERROR_NAMES = /^(|Eval|Range|Reference|Syntax|Type|URI)Error$/;

export function executeFunctionBody(lowering: Lowering, statements: readonly AnyNode[]): Term {
  return lowering.flow.block((exit) => {
    lowering.frame.exit = exit;
    const last = statements.at(-1);
    if (last?.type !== 'ReturnStatement') return executeAll(lowering, statements);
    executeAll(lowering, statements.slice(0, -1));
    return returned(lowering, last);
  });
}

function returned(lowering: Lowering, { argument }: ReturnStatement): Term {
  return argument ? storable(evaluate(lowering, argument)) : UNDEFINED;
}

function executeAll(lowering: Lowering, statements: readonly AnyNode[]): void {
  hoistFunctions(lowering, statements);
  for (const statement of statements) execute(lowering, statement);
}

function hoistFunctions(lowering: Lowering, statements: readonly AnyNode[]): void {
  for (const node of statements) {
    if (node.type === 'FunctionDeclaration') initialise(lowering, node.id!, functionOf(lowering, node));
  }
}

/** `labels` are those written before the statement. */
export function execute(lowering: Lowering, node: AnyNode, labels: readonly string[] = []): void {
  lowering.at(node, () => executeHere(lowering, node, labels));
}

function executeHere(lowering: Lowering, node: AnyNode, labels: readonly string[]): unknown {
  const { flow } = lowering;
  switch (node.type) {
    case 'ExpressionStatement':
      return perform(lowering, node.expression);
    case 'VariableDeclaration':
      return declare(lowering, node);
    case 'ReturnStatement':
      return flow.jump(lowering.frame.exit!, returned(lowering, node));
    case 'IfStatement':
      return flow.branch(
        condition(lowering, node.test),
        () => execute(lowering, node.consequent),
        () => void (node.alternate && execute(lowering, node.alternate)),
      );
    case 'BlockStatement':
      return executeAll(lowering, node.body);
    case 'ForStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return executeLoop(lowering, node, labels);
    case 'ForOfStatement':
      return executeForOf(lowering, node, labels);
    case 'SwitchStatement':
      return executeSwitch(lowering, node);
    case 'LabeledStatement':
      return executeLabelled(lowering, node.body, [...labels, node.label.name]);
    case 'BreakStatement':
    case 'ContinueStatement':
      return leave(lowering, node);
    case 'ThrowStatement':
      return executeThrow(lowering, node);
    case 'FunctionDeclaration':
    case 'EmptyStatement':
    case 'DebuggerStatement':
      return;
    default:
      return unsupported(lowering, node);
  }
}

export function declare(lowering: Lowering, node: VariableDeclaration): void {
  if (node.kind.includes('using')) unsupported(lowering, node);
  for (const { id, init } of node.declarations) {
    if (init || node.kind !== 'var') bindPattern(lowering, id, init ? evaluate(lowering, init) : UNDEFINED, 'declare');
  }
}

function executeLabelled(lowering: Lowering, body: AnyNode, labels: readonly string[]): void {
  if (/^(For|ForOf|While|DoWhile|Labeled)Statement$/.test(body.type)) return execute(lowering, body, labels);
  lowering.flow.block((exit) => {
    lowering.jumps = { labels, implicit: false, exit, outer: lowering.jumps };
    execute(lowering, body);
  });
}

function leave(lowering: Lowering, { type, label }: BreakStatement | ContinueStatement): never {
  for (let jumps = lowering.jumps!; ; jumps = jumps.outer!) {
    const target = type === 'BreakStatement' ? jumps.exit : jumps.next;
    if (target && (label ? jumps.labels.includes(label.name) : jumps.implicit)) lowering.flow.jump(target);
  }
}

/** The clauses follow one another as `if`s, each entered on a match or by falling through, so that they do not nest. */
function executeSwitch(lowering: Lowering, { discriminant, cases }: SwitchStatement): void {
  const { ir, flow } = lowering;
  const subject = evaluate(lowering, discriminant);
  hoistFunctions(
    lowering,
    cases.flatMap((clause) => clause.consequent),
  );
  let matched = ir.false;
  const matches = cases.map(({ test }): Value | undefined => {
    if (!test) return undefined;
    const compare = () => bool(equals(lowering, subject, evaluate(lowering, test), true));
    const match = test.type === 'Literal' ? compare() : (flow.branch(matched, () => bool(ir.false), compare) as Bool);
    matched = ir.or(matched, match.value);
    return match.value;
  });
  flow.block((exit) => {
    lowering.jumps = { labels: [], implicit: true, exit, outer: lowering.jumps };
    let entered = ir.false;
    cases.forEach(({ consequent }, at) => {
      const isLastResort = at === cases.length - 1 && matches.includes(undefined);
      entered = isLastResort ? ir.true : ir.or(entered, matches[at] ?? ir.not(matched));
      if (consequent.length > 0)
        flow.branch(entered, () => consequent.forEach((statement) => execute(lowering, statement)));
    });
  });
}

function executeThrow(lowering: Lowering, { argument }: ThrowStatement): never {
  const isCall = argument.type === 'NewExpression' || argument.type === 'CallExpression';
  const type = isCall && argument.callee.type === 'Identifier' ? argument.callee : undefined;
  if (isCall && type && ERROR_NAMES.test(type.name) && !lowering.frame.fn.parsed.bindings.has(type)) {
    const [text, ...extra] = argument.arguments;
    const isBuilt =
      text?.type === 'BinaryExpression' || (text?.type === 'TemplateLiteral' && text.expressions.length > 0);
    if (!isBuilt && extra.length === 0) return throwText(lowering, type.name, text);
  }
  lowering.fail(
    "A kernel can throw only a built-in error with fixed text, as in throw new RangeError('negative mass'). " +
      'The error that arrives says which iteration threw it.',
  );
}

function throwText(lowering: Lowering, errorName: string, text: AnyNode | undefined): never {
  eachOption(lowering, text ? evaluate(lowering, text) : UNDEFINED, (term) => {
    if (term.kind !== 'literal') return lowering.fail('The message of an error in a kernel must be fixed text.', text);
    lowering.flow.fault({ kind: 'throw', errorName, message: term === UNDEFINED ? '' : String(term.value) });
  });
  return lowering.flow.deadEnd();
}
