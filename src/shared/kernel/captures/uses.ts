import type { AnyNode } from 'acorn';
import { CaptureError } from '../../errors/index.js';
import { codeFrame, locate, quote } from './frame.js';
import { isWorkerGlobal } from './globals.js';
import { isCoverageCounter } from './noise.js';
import { type ParsedFunction, parseFunction } from './parse.js';
import { chainOf } from './scopes.js';
import { isFunctionNode, withoutIndirection } from './syntax.js';
import type { Uses } from './wrappers.js';

/** One entry of a list. A bundler turns an import into a property of its module, so `path` may have several names. */
export interface ListEntry {
  readonly path: readonly string[];
  /** Where its value is in the array that the list returns. */
  readonly position: number;
}

/** The names in a `uses` list. All lists that have the same text share one of these. */
export type NameList = readonly ListEntry[];

export const NO_NAMES: NameList = [];
const lists = new WeakMap<ParsedFunction, NameList>();

export function namesIn(uses: Uses | undefined): NameList {
  if (!uses) return NO_NAMES;
  const parsed = parseFunction(uses);
  let names = lists.get(parsed);
  if (!names) lists.set(parsed, (names = readNames(parsed)));
  return names;
}

/** The values of a list whose names have been read, as they are now. */
export function valuesIn(uses: Uses | undefined): readonly unknown[] {
  return uses ? (uses() as unknown as unknown[]) : NO_NAMES;
}

function readNames(list: ParsedFunction): NameList {
  const array = returnedBy(list.node);
  if (array?.type !== 'ArrayExpression') {
    throw listError(list, list.node, 'A list must do nothing but return an array of variables, as in () => [a, b].');
  }
  return array.elements.flatMap((element, position) => {
    if (!element) return [];
    const { root, path } = chainOf(withoutIndirection(element));
    if (root.type === 'Identifier' && path.every((key) => key !== undefined)) {
      return [{ path: [root.name, ...path], position }];
    }
    if (wasInlined(element, list)) return [];
    throw listError(
      list,
      element,
      `A list holds only variables and imports, and ${quote(list.source, element)} is neither. ` +
        'Put it in a variable first, then use and list that variable.',
    );
  });
}

function returnedBy(node: AnyNode): AnyNode | null | undefined {
  if (!isFunctionNode(node) || node.async || node.generator) return undefined;
  if (node.body.type !== 'BlockStatement') return withoutCounters(node.body);
  const [first] = node.body.body.filter(
    (statement) =>
      statement.type !== 'ExpressionStatement' || !(statement.directive || isCoverageCounter(statement.expression)),
  );
  return first?.type === 'ReturnStatement' && first.argument ? withoutCounters(first.argument) : undefined;
}

function withoutCounters(node: AnyNode): AnyNode {
  const counted = node.type === 'SequenceExpression' && node.expressions.slice(0, -1).every(isCoverageCounter);
  return counted ? node.expressions[node.expressions.length - 1] : node;
}

/** A minifier replaces a constant by its value, here and in the function alike, which then no longer needs it. */
function wasInlined(element: AnyNode, list: ParsedFunction): boolean {
  if (element.type === 'SpreadElement') return false;
  if (isFunctionNode(element) || element.type === 'ClassExpression') return true;
  return list.outer.every(
    ({ name, node }) =>
      node.start < element.start || node.end > element.end || isWorkerGlobal(name) || list.noise.has(name),
  );
}

function listError(list: ParsedFunction, node: AnyNode, message: string): CaptureError {
  return new CaptureError(`${message}\n\n${codeFrame(locate(list.source, node))}`);
}
