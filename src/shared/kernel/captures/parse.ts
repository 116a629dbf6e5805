import { type AnyNode, type Options, parseExpressionAt } from 'acorn';
import { CaptureError } from '../../errors/index.js';
import { type NoiseKind, noiseKindOf } from './noise.js';
import { RecentMap } from './recent.js';
import { type Mention, resolveScopes, type Scopes } from './scopes.js';
import { forEachChild, isFunctionNode } from './syntax.js';
import { type Callable, sourceOf } from './wrappers.js';

/** A function, method or class. All that have the same text share one of these. */
export interface ParsedFunction extends Scopes {
  /** Unique in this process. */
  readonly id: number;
  /** The text that the positions of nodes refer to. */
  readonly source: string;
  /** An expression that evaluates to the function, also where `source` is a method. */
  readonly expression: string;
  /** An arrow function, function expression or class expression. */
  readonly node: AnyNode;
  /** The mentions of outer variables, globals included. */
  readonly outer: readonly Mention[];
  /** Outer variables that are only used as a build tool uses its helpers. A listed variable is never noise. */
  readonly noise: ReadonlyMap<string, NoiseKind>;
}

const REMEMBERED_SOURCES = 1024;
const OPTIONS: Options = {
  ecmaVersion: 'latest',
  allowSuperOutsideMethod: true,
  allowImportExportEverywhere: true,
  checkPrivateFields: false,
};

const bySource = new RecentMap<string, ParsedFunction>(REMEMBERED_SOURCES);
const byFunction = new WeakMap<Callable, ParsedFunction>();
let nextId = 0;

/** Whether `fn` is built in or bound, and so has no source. */
export function isNative(fn: Callable): boolean {
  return /^function[^{]*\{\s*\[native code\]\s*\}$/.test(sourceOf(fn));
}

/** Parses a function that is not a wrapper. Throws a `CaptureError` if it has no source. */
export function parseFunction(fn: Callable): ParsedFunction {
  const known = byFunction.get(fn) ?? bySource.get(sourceOf(fn));
  if (known) return known;
  if (isNative(fn)) {
    throw new CaptureError(
      `${fn.name ? `'${fn.name}'` : 'This function'} is built in or made by bind(), so it has no source to send. ` +
        'Write it as an arrow function, such as (x) => Math.sqrt(x).',
    );
  }
  const parsed = parseSource(sourceOf(fn));
  // Only the first function with this text is remembered: the others are mostly closures that live for one call.
  byFunction.set(fn, parsed);
  return parsed;
}

export function parseSource(source: string): ParsedFunction {
  try {
    return bySource.get(source) ?? bySource.set(source, analyse(source));
  } catch (cause) {
    const reason = cause instanceof RangeError ? 'it is nested too deeply' : (cause as Error).message;
    throw new CaptureError(`The source of this function cannot be read: ${reason}.`, { cause });
  }
}

function analyse(source: string): ParsedFunction {
  const { node, expression } = parseEitherForm(source);
  const scopes = resolveScopes(node);
  const outer = scopes.mentions.filter(({ binding }) => !binding);
  return { id: nextId++, source, expression, node, ...scopes, outer, noise: findNoise(outer, source, scopes) };
}

function parseEitherForm(source: string): { node: AnyNode; expression: string } {
  let failure: unknown = new SyntaxError('it is not a function');
  try {
    const node = parseExpressionAt(source, 0, OPTIONS);
    const whole = source.slice(node.end).trim() === '';
    if (whole && (isFunctionNode(node) || node.type === 'ClassExpression')) return { node, expression: `(${source})` };
  } catch (error) {
    failure = error;
  }
  const method = parseMethod(source);
  if (!method) throw failure;
  return method;
}

/** A method's key may be computed or private, so it is rebuilt as a function without one. */
function parseMethod(source: string): { node: AnyNode; expression: string } | undefined {
  const prefix = 'class{';
  let holder: AnyNode;
  try {
    holder = parseExpressionAt(`${prefix}${source}}`, 0, OPTIONS);
  } catch {
    return undefined;
  }
  if (holder.type !== 'ClassExpression' || holder.body.body.length !== 1) return undefined;
  const [method] = holder.body.body;
  if (method.type !== 'MethodDefinition') return undefined;
  const node = method.value;
  shift(node, -prefix.length, new Set());
  const keyword = `${node.async ? 'async ' : ''}function${node.generator ? '*' : ''}`;
  return { node, expression: `(${keyword}${source.slice(node.start)})` };
}

function shift(node: AnyNode, distance: number, done: Set<AnyNode>): void {
  if (done.has(node)) return;
  done.add(node);
  node.start += distance;
  node.end += distance;
  forEachChild(node, (child) => shift(child, distance, done));
}

function findNoise(outer: readonly Mention[], source: string, scopes: Scopes): Map<string, NoiseKind> {
  const noise = new Map<string, NoiseKind>();
  const real = new Set<string>();
  for (const { name, path, use } of outer) {
    const kind = typeof use === 'object' && path.length === 0 ? noiseKindOf(name, use, source, scopes) : undefined;
    if (kind) noise.set(name, kind);
    else real.add(name);
  }
  for (const name of real) noise.delete(name);
  return noise;
}
