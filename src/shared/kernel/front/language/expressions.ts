import type { AnyNode, ArrayExpression, Literal, MemberExpression, ObjectExpression, UnaryExpression } from 'acorn';
import type { CallExpression, Function as FunctionNode } from 'acorn';
import { isCoverageCounter } from '../../captures/noise.js';
import { stringOf } from '../../captures/syntax.js';
import type { Value } from '../../ir/program.js';
import type { Target } from '../flow/flow.js';
import type { Lowering } from '../lowering.js';
import { negate } from '../numbers/arithmetic.js';
import { bitwise } from '../numbers/bitwise.js';
import { float, numberConstant, wholeConstant } from '../numbers/whole.js';
import { type Bool, bool, isNullish, type LocalFunction, NULL, type Term, typeOf, UNDEFINED } from '../terms.js';
import { asArray, createPlainArray, elementsOf } from './arrays.js';
import { assign, increment, propertyName } from './assignment.js';
import { call, construct } from './calls.js';
import { eachOption, isPresent, numberOf, optionsOf, present, truthOf, usable } from './coerce.js';
import { entriesOf, type Key, readMember } from './members.js';
import { createObject } from './objects.js';
import { binary } from './operators.js';
import { unsupported } from './unsupported.js';
import { cellOf, readVariable } from './variables.js';

/** `skip` is where a `?.` in this chain of properties and calls jumps to. */
export function evaluate(lowering: Lowering, node: AnyNode, skip?: Target): Term {
  const outer = lowering.node;
  lowering.node = node;
  lowering.spend();
  const term = evaluateHere(lowering, node, skip);
  lowering.node = outer;
  return term;
}

function evaluateHere(lowering: Lowering, node: AnyNode, skip: Target | undefined): Term {
  switch (node.type) {
    case 'Identifier':
      return readVariable(lowering, node);
    case 'MemberExpression':
      return readMember(lowering, holderOf(lowering, node, skip), keyOf(lowering, node), node.object);
    case 'BinaryExpression':
      return binary(lowering, node.operator, evaluate(lowering, node.left), evaluate(lowering, node.right), [
        node.left,
        node.right,
      ]);
    case 'Literal':
      return literal(lowering, node);
    case 'CallExpression':
      return evaluateCall(lowering, node, skip);
    case 'AssignmentExpression':
      return assign(lowering, node);
    case 'UpdateExpression':
      return isCoverageCounter(node) && isNoiseCounter(lowering, node) ? UNDEFINED : increment(lowering, node);
    case 'UnaryExpression':
      return unary(lowering, node);
    case 'LogicalExpression':
      return shortCircuit(lowering, node.operator, evaluate(lowering, node.left), () => evaluate(lowering, node.right));
    case 'ConditionalExpression':
      return lowering.flow.branch(
        condition(lowering, node.test),
        () => evaluate(lowering, node.consequent),
        () => evaluate(lowering, node.alternate),
      );
    case 'SequenceExpression':
      return evaluate(lowering, lastOf(lowering, node.expressions));
    case 'ObjectExpression':
      return objectLiteral(lowering, node);
    case 'ArrayExpression':
      return createPlainArray(lowering, evaluateList(lowering, node.elements));
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return functionOf(lowering, node);
    case 'NewExpression':
      return construct(lowering, evaluate(lowering, node.callee), () => evaluateList(lowering, node.arguments));
    case 'ChainExpression':
      return lowering.flow.block((end) => evaluate(lowering, node.expression, end));
    case 'ThisExpression':
      return lowering.cells.read(cellOf(lowering, node)!) ?? UNDEFINED;
    case 'TemplateLiteral':
      return lowering.string(stringOf(node) ?? unsupported(lowering, node));
    default:
      return unsupported(lowering, node);
  }
}

/** Evaluates an expression whose value is not used, as minifiers write statements. */
export function perform(lowering: Lowering, node: AnyNode): void {
  const { flow } = lowering;
  if (node.type === 'SequenceExpression') perform(lowering, lastOf(lowering, node.expressions));
  else if (node.type === 'UnaryExpression' && node.operator === '!') perform(lowering, node.argument);
  else if (node.type === 'ConditionalExpression') {
    flow.branch(
      condition(lowering, node.test),
      () => perform(lowering, node.consequent),
      () => perform(lowering, node.alternate),
    );
  } else if (node.type === 'LogicalExpression' && node.operator !== '??') {
    const left = condition(lowering, node.left);
    flow.branch(node.operator === '&&' ? left : lowering.ir.not(left), () => perform(lowering, node.right));
  } else evaluate(lowering, node);
}

/** Evaluates an expression for whether it is truthy. */
export function condition(lowering: Lowering, node: AnyNode): Value {
  if (node.type === 'SequenceExpression') return condition(lowering, lastOf(lowering, node.expressions));
  if (node.type !== 'LogicalExpression' || node.operator === '??') {
    return lowering.at(node, () => truthOf(lowering, evaluate(lowering, node)));
  }
  const left = bool(condition(lowering, node.left));
  return (shortCircuit(lowering, node.operator, left, () => bool(condition(lowering, node.right))) as Bool).value;
}

export function shortCircuit(lowering: Lowering, operator: '&&' | '||' | '??', left: Term, right: () => Term): Term {
  const { ir, flow } = lowering;
  const keeps = operator === '??' ? isPresent(lowering, left) : truthOf(lowering, left);
  const kept = (): Term => {
    if (left.kind === 'boolean') return operator === '??' ? left : bool(ir.bool(operator === '||'));
    if (operator === '&&' || left.kind !== 'union') return left;
    return { kind: 'union', options: optionsOf(lowering, left).filter(({ term }) => !isNullish(term)) };
  };
  return operator === '&&' ? flow.branch(keeps, right, kept) : flow.branch(keeps, kept, right);
}

/** Performs all but the last expression of a sequence, and returns that one. */
function lastOf(lowering: Lowering, expressions: readonly AnyNode[]): AnyNode {
  for (let at = 0; at < expressions.length - 1; at++) perform(lowering, expressions[at]);
  return expressions[expressions.length - 1];
}

function literal(lowering: Lowering, node: Literal): Term {
  const { value } = node;
  if (typeof value === 'number') return numberConstant(lowering.ir, value);
  if (typeof value === 'boolean') return bool(lowering.ir.bool(value));
  if (typeof value === 'string') return lowering.string(value);
  return node.raw === 'null' ? NULL : unsupported(lowering, node);
}

function unary(lowering: Lowering, { operator, argument }: UnaryExpression): Term {
  const { ir } = lowering;
  const number = () => numberOf(lowering, evaluate(lowering, argument), argument);
  switch (operator) {
    case '-':
      return argument.type === 'Literal' && argument.value === 0 ? float(ir.float(-0)) : negate(ir, number());
    case '+':
      return number();
    case '~':
      return bitwise(ir, 'xor', number(), wholeConstant(ir, -1));
    case '!':
      return bool(ir.not(condition(lowering, argument)));
    case 'void':
      perform(lowering, argument);
      return UNDEFINED;
    case 'typeof':
      return eachOption(lowering, evaluate(lowering, argument), (term) =>
        lowering.string(typeOf(usable(lowering, term))),
      );
    case 'delete':
      return lowering.fail(
        '`delete` is not part of the kernel language. An object keeps the properties that it is made with.',
      );
  }
}

export function keyOf(lowering: Lowering, { computed, property }: MemberExpression): Key {
  if (computed) return evaluate(lowering, property);
  return property.type === 'Identifier' ? property.name : unsupported(lowering, property);
}

function holderOf(lowering: Lowering, node: MemberExpression, skip: Target | undefined): Term {
  return unlessSkipped(lowering, evaluate(lowering, node.object, skip), node.optional ? skip : undefined);
}

function unlessSkipped(lowering: Lowering, term: Term, skip: Target | undefined): Term {
  if (skip) lowering.flow.branch(lowering.ir.not(isPresent(lowering, term)), () => lowering.flow.jump(skip));
  return term;
}

function evaluateCall(lowering: Lowering, node: CallExpression, skip: Target | undefined): Term {
  const { callee } = node;
  if (callee.type === 'Identifier' && isNoise(lowering, callee) && node.arguments.length > 0) {
    return evaluate(lowering, node.arguments[0]);
  }
  const isMethod = callee.type === 'MemberExpression';
  const receiver = isMethod ? holderOf(lowering, callee, skip) : UNDEFINED;
  const found = isMethod
    ? lowering.at(callee, () => readMember(lowering, receiver, keyOf(lowering, callee), callee.object))
    : evaluate(lowering, callee, skip);
  const target = unlessSkipped(lowering, usable(lowering, found, callee), node.optional ? skip : undefined);
  return call(
    lowering,
    present(lowering, target, callee, 'a function'),
    evaluateList(lowering, node.arguments),
    receiver,
  );
}

function isNoise(lowering: Lowering, node: AnyNode & { name: string }): boolean {
  const { link, parsed } = lowering.frame.fn;
  return link.noise.has(node.name) && !parsed.bindings.has(node);
}

function isNoiseCounter(lowering: Lowering, node: AnyNode): boolean {
  let root = node;
  while (root.type !== 'Identifier') {
    root =
      root.type === 'UpdateExpression'
        ? root.argument
        : root.type === 'MemberExpression'
          ? root.object
          : (root as CallExpression).callee;
  }
  return isNoise(lowering, root);
}

function evaluateList(lowering: Lowering, nodes: ArrayExpression['elements']): Term[] {
  return nodes.flatMap((node) => {
    if (node?.type !== 'SpreadElement') return node ? evaluate(lowering, node) : UNDEFINED;
    return lowering.at(node, () => {
      const [{ term }, other] = optionsOf(
        lowering,
        present(lowering, evaluate(lowering, node.argument), node.argument, 'an array'),
      );
      if (other)
        lowering.fail('Which array this is depends on a branch, so a kernel cannot spread it. Name its elements.');
      return elementsOf(lowering, asArray(lowering, term));
    });
  });
}

function objectLiteral(lowering: Lowering, { properties }: ObjectExpression): Term {
  const entries = properties.flatMap((property) => {
    if (property.type === 'SpreadElement')
      return entriesOf(lowering, evaluate(lowering, property.argument), property.argument);
    const key = propertyName(lowering, property);
    if (property.kind !== 'init' || key === '__proto__') {
      lowering.fail(
        'Getters, setters and prototypes are not part of the kernel language. Use a helper function.',
        property,
      );
    }
    return [[key, evaluate(lowering, property.value)] as const];
  });
  return createObject(lowering, entries);
}

export function functionOf(lowering: Lowering, node: FunctionNode & AnyNode): LocalFunction {
  return { kind: 'function', node, frame: lowering.frame, born: lowering.cells.now() };
}
