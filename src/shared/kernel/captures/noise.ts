import type { AnyNode, CallExpression } from 'acorn';
import type { Scopes } from './scopes.js';
import { isFunctionNode, stringOf } from './syntax.js';

/** Outer functions that build tools call from inside the user's code, and that mean nothing to it. */
export type NoiseKind = 'name-keeper' | 'coverage';

/** Minifiers run out of names this short only in a scope with some 200,000 variables. */
export const LONGEST_MANGLED_NAME = 3;

/** The kind of noise that a call of the outer variable `name` is, if any. */
export function noiseKindOf(name: string, call: CallExpression, source: string, scopes: Scopes): NoiseKind | undefined {
  if (/^cov_\w+$/.test(name) && call.arguments.length === 0) return 'coverage';
  return keepsName(name, call, source, scopes) ? 'name-keeper' : undefined;
}

/** esbuild's `__name(fn, "fn")`. Under another name it must look minified, or it could be the user's own function. */
function keepsName(name: string, call: CallExpression, source: string, scopes: Scopes): boolean {
  if (call.arguments.length !== 2) return false;
  const [target, label] = call.arguments;
  if (stringOf(label) === undefined) return false;
  if (/^__name[$\d]*$/.test(name)) return true;
  const minified = label.start === target.end + 1 || source.endsWith('__PURE__ */ ', call.start);
  return minified && name.length <= LONGEST_MANGLED_NAME && isFunctionOrClass(target, scopes);
}

function isFunctionOrClass(node: AnyNode, { bindings }: Scopes): boolean {
  const binding = bindings.get(node);
  if (node.type === 'ThisExpression') return binding?.owner.type === 'StaticBlock';
  return isFunctionNode(node) || node.type === 'ClassExpression' || binding?.kind === 'function';
}

/** istanbul's `cov_x().s[1]++` and `cov_x().b[0][1]++`. */
export function isCoverageCounter(node: AnyNode): boolean {
  if (node.type !== 'UpdateExpression') return false;
  let root: AnyNode = node.argument;
  while (root.type === 'MemberExpression') root = root.object;
  return root.type === 'CallExpression' && root.callee.type === 'Identifier' && root.callee.name.startsWith('cov_');
}

const discarded: number[] = [];
const counters = { s: discarded, f: discarded, b: new Proxy({}, { get: () => discarded }) };

/** What to bind a noise variable to when a function is rebuilt from its source. */
export const NOISE_STAND_INS: Record<NoiseKind, unknown> = {
  'name-keeper': (target: object, value: string) =>
    Object.defineProperty(target, 'name', { value, configurable: true }),
  coverage: () => counters,
};
