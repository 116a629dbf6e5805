import type { AnyNode, MemberExpression, Property } from 'acorn';

export function forEachChild(node: AnyNode, visit: (child: AnyNode) => void): void {
  for (const key in node) {
    const child = (node as unknown as Record<string, unknown>)[key];
    if (typeof child !== 'object' || child === null) continue;
    if (Array.isArray(child)) {
      for (const item of child) if (item) visit(item);
    } else if ('type' in child) visit(child as AnyNode);
  }
}

/** The text of a string literal, however it is quoted. */
export function stringOf(node: AnyNode): string | undefined {
  if (node.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined;
  if (node.type === 'TemplateLiteral' && node.expressions.length === 0) return node.quasis[0].value.cooked ?? undefined;
  return undefined;
}

/** The key of `a.b`, `a['b']`, `a[0]` or `{ b: … }`, or undefined if it is computed at run time. */
export function staticKeyOf(node: MemberExpression | Pick<Property, 'type' | 'key' | 'computed'>): string | undefined {
  const key = node.type === 'MemberExpression' ? node.property : node.key;
  if (!node.computed && key.type === 'Identifier') return key.name;
  if (key.type === 'Literal' && typeof key.value === 'number') return String(key.value);
  return stringOf(key);
}

/** Sees through `(0, a.b)`, which bundlers write so that an import is not called as a method. */
export function withoutIndirection(node: AnyNode): AnyNode {
  const indirect =
    node.type === 'SequenceExpression' && node.expressions.length === 2 && node.expressions[0].type === 'Literal';
  return indirect ? node.expressions[1] : node;
}

export function isFunctionNode(node: AnyNode) {
  return (
    node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression' || node.type === 'FunctionDeclaration'
  );
}

/** Whether the node, or any node inside it, passes the test. */
export function someNode(node: AnyNode, test: (node: AnyNode) => boolean): boolean {
  let found = test(node);
  forEachChild(node, (child) => (found ||= someNode(child, test)));
  return found;
}
