import type { AnyNode } from 'acorn';
import type { Link } from './link.js';
import { type Trail, trailOf } from './read-only.js';
import type { Mention } from './scopes.js';
import { forEachChild, isFunctionNode, someNode } from './syntax.js';

/** A place where the source takes one element of something that the caller passed or listed. */
export interface CellUse {
  readonly mention: Mention;
  /** Leads to what the element is taken from. */
  readonly array: Trail;
  /** 'add' is `+=`, `-=`, `++` or `--`, and 'other' is any other operator that assigns. */
  readonly action: 'read' | 'store' | 'add' | 'other';
  /** For a store of the form `a[k] = a[k] + x`, 'sum'. For `a[k] = Math.min(a[k], x)`, 'min', and likewise 'max'. */
  readonly combines: 'sum' | 'min' | 'max' | undefined;
  /** Whether the value of an assignment is used, as in `const slot = counts[k]++`. */
  readonly isConsumed: boolean;
  /** 'sometimes' stands for a condition that many calls may meet: the function has no test for equality. */
  readonly reached: 'always' | 'sometimes' | 'unknown';
}

type Parents = ReadonlyMap<AnyNode, AnyNode>;

const usesByLink = new WeakMap<Link, readonly CellUse[]>();

export function cellUsesIn(link: Link): readonly CellUse[] {
  let uses = usesByLink.get(link);
  if (!uses) usesByLink.set(link, (uses = findCellUses(link)));
  return uses;
}

function findCellUses(link: Link): CellUse[] {
  const { node: root, mentions, source } = link.parsed;
  const parents = new Map<AnyNode, AnyNode>();
  let firstExit = Infinity;
  const visit = (node: AnyNode): void => {
    if (node.type === 'ReturnStatement' || node.type === 'ThrowStatement') firstExit = Math.min(firstExit, node.end);
    forEachChild(node, (child) => {
      parents.set(child, node);
      visit(child);
    });
  };
  visit(root);
  const otherwise = someNode(root, testsEquality) ? 'unknown' : 'sometimes';

  return mentions.flatMap((mention) => {
    const { node } = mention;
    const array = node.type === 'MemberExpression' && node.computed && trailOf(link, mention);
    if (!array || array.path.includes(undefined)) return [];
    const operation = parents.get(node)!;
    const action = mention.use === 'write' ? actionOf(operation) : 'read';
    return {
      mention,
      array,
      action,
      combines: action === 'store' ? combinationOf(operation, source) : undefined,
      isConsumed: (action === 'add' || operation.type === 'AssignmentExpression') && !isDiscarded(operation, parents),
      reached:
        node.start < firstExit && isUnconditional(action === 'read' ? node : operation, parents) ? 'always' : otherwise,
    };
  });
}

function testsEquality(node: AnyNode): boolean {
  if (node.type === 'UnaryExpression') return node.operator === '!';
  return node.type === 'SwitchStatement' || (node.type === 'BinaryExpression' && /^[=!]=/.test(node.operator));
}

function actionOf(node: AnyNode): CellUse['action'] {
  if (node.type === 'UpdateExpression') return 'add';
  if (node.type !== 'AssignmentExpression' || node.operator === '=') return 'store';
  return node.operator === '+=' || node.operator === '-=' ? 'add' : 'other';
}

function combinationOf(store: AnyNode, source: string): CellUse['combines'] {
  if (store.type !== 'AssignmentExpression') return undefined;
  const text = ({ start, end }: AnyNode) => source.slice(start, end);
  const isTarget = (node: AnyNode) => text(node) === text(store.left);
  const { right } = store;
  if (right.type === 'BinaryExpression' && right.operator === '+') {
    return isTarget(right.left) || isTarget(right.right) ? 'sum' : undefined;
  }
  if (right.type !== 'CallExpression' || !right.arguments.some(isTarget)) return undefined;
  return (['min', 'max'] as const).find((name) => text(right.callee) === `Math.${name}`);
}

/** A returned value counts as discarded, since `(i) => sums[0] += i` is a natural way to write a body. */
function isDiscarded(node: AnyNode, parents: Parents): boolean {
  const parent = parents.get(node)!;
  switch (parent.type) {
    case 'ExpressionStatement':
    case 'ReturnStatement':
    case 'ArrowFunctionExpression':
      return true;
    case 'UnaryExpression':
      return parent.operator === 'void';
    case 'ForStatement':
      return node !== parent.test;
    case 'SequenceExpression':
      return node !== parent.expressions.at(-1) || isDiscarded(parent, parents);
    case 'LogicalExpression':
      return node === parent.right && isDiscarded(parent, parents);
    case 'ConditionalExpression':
      return node !== parent.test && isDiscarded(parent, parents);
    default:
      return false;
  }
}

const STRAIGHT = /^(ExpressionStatement|BlockStatement|Sequence|Unary|Member|Variable)/;

function isUnconditional(node: AnyNode, parents: Parents): boolean {
  const parent = parents.get(node)!;
  if (isFunctionNode(parent)) return !parents.has(parent);
  return STRAIGHT.test(parent.type) && isUnconditional(parent, parents);
}
