import { CaptureError } from '../../errors/index.js';
import { type Captures, readCaptures } from '../captures/captures.js';
import { isWorkerGlobal } from '../captures/globals.js';
import { entryFor, type Link, link } from '../captures/link.js';
import { type ParsedFunction, parseFunction } from '../captures/parse.js';
import { checkReadOnly } from '../captures/read-only.js';
import { chainOf } from '../captures/scopes.js';
import { type NameList, namesIn, valuesIn } from '../captures/uses.js';
import { type Callable, sourceOf, wrappingOf } from '../captures/wrappers.js';
import { recipeOf } from './rebuild.js';
import type { FunctionHead } from './tape.js';

/** A function as it goes on a tape. */
export interface FunctionEntry {
  readonly head: FunctionHead;
  readonly cells: readonly unknown[];
  /** The same for the same code. */
  readonly key: string | number;
  /** Classes that it lists but never mentions. They travel for the sake of their instances. */
  readonly unmentioned?: readonly unknown[];
}

const LINGERING = /\b(async|then|setTimeout|setInterval|setImmediate|queueMicrotask|globalThis)\b/;

const heads = new WeakMap<Link, FunctionHead>();

function headOf({ link: linked, fn }: Captures): FunctionHead {
  const name = typeof fn.name === 'string' ? fn.name : '';
  let head = heads.get(linked);
  if (head?.code.name === name) return head;
  const { expression, node } = linked.parsed;
  const captures = linked.entries.map(({ path }) => path);
  head = {
    kind: 'function',
    code: {
      expression,
      name,
      captures,
      noise: [...linked.noise],
      isClass: node.type === 'ClassExpression',
      mayLinger: LINGERING.test(expression),
    },
  };
  heads.set(linked, head);
  return head;
}

/** Reads a function's list, and throws a `CaptureError` if it cannot travel. */
export function entryOf(fn: Callable, parameters?: readonly unknown[]): FunctionEntry {
  const recipe = recipeOf(fn);
  if (recipe) {
    const { code, values, unmentioned } = recipe;
    return { ...withProperties(fn, { kind: 'function', code }, values, code.expression), unmentioned };
  }
  if (wrappingOf(fn)?.kind === 'source') throw new TypeError('A kernel made from text can only be compiled.');
  const captures = readSubclass(fn) ?? readCaptures(fn);
  checkReadOnly(captures, parameters);
  const values = captures.link.entries.map(({ position }) => captures.values[position]);
  const entry = withProperties(fn, headOf(captures), values, captures.link.id);
  if (values.length === captures.values.length) return entry;
  return { ...entry, unmentioned: captures.values.filter((value) => isConstructor(value) && !values.includes(value)) };
}

/** A class, or a function that may be used as one. */
function isConstructor(value: unknown): boolean {
  if (typeof value !== 'function' || !value.prototype) return false;
  return /^class|\bthis\b/.test(sourceOf(value as Callable));
}

const listsWithBase = new WeakMap<ParsedFunction, WeakMap<NameList, NameList>>();

/** A class knows its base, so the base travels without being listed. */
function readSubclass(fn: Callable): Captures | undefined {
  if (!fn.prototype || Object.getPrototypeOf(fn) === Function.prototype || !sourceOf(fn).startsWith('class')) return;
  const parsed = parseFunction(fn);
  if (parsed.node.type !== 'ClassExpression' || !parsed.node.superClass) return;
  const { root, path } = chainOf(parsed.node.superClass);
  if (root.type !== 'Identifier' || path.includes(undefined)) return;
  const wrapping = wrappingOf(fn);
  const uses = wrapping && 'uses' in wrapping ? wrapping.uses : undefined;
  const names = namesIn(uses);
  if (entryFor(names, root.name, path) || isWorkerGlobal(root.name)) return;

  const values = [...valuesIn(uses), Object.getPrototypeOf(fn)];
  let lists = listsWithBase.get(parsed);
  if (!lists) listsWithBase.set(parsed, (lists = new WeakMap()));
  if (!lists.has(names)) {
    lists.set(names, [...names, { path: [root.name, ...(path as string[])], position: values.length - 1 }]);
  }
  return { fn, link: link(parsed, lists.get(names)!, 'closure'), values };
}

function withProperties(fn: Callable, head: FunctionHead, values: readonly unknown[], key: string | number) {
  const prototype: object | undefined = fn.prototype;
  if (!prototype && Object.keys(fn).length === 0) return { head, cells: values, key };

  const { isClass } = head.code;
  const cells = [...values];
  const statics = addProperties(fn, cells, isClass ? fn : undefined);
  const members = prototype ? addProperties(prototype, cells, isClass ? fn : undefined) : [];
  const parent = prototype && !isClass ? parentConstructorOf(prototype) : undefined;
  if (parent) cells.push(parent);
  if (!isClass && cells.length === values.length) return { head, cells, key };
  return { head: { ...head, statics, members, inherits: parent !== undefined }, cells, key };
}

const INTRINSIC = new Set('length name prototype arguments caller constructor'.split(' '));

/** Adds the cells of what the source would not bring back, such as a method that was replaced, and gives the keys. */
function addProperties(holder: object, cells: unknown[], Class: Callable | undefined): string[] {
  const isStatic = typeof holder === 'function';
  return Object.getOwnPropertyNames(holder).filter((key) => {
    const isIntrinsic = isStatic ? INTRINSIC.has(key) : key === 'constructor';
    if (isIntrinsic && !Object.prototype.propertyIsEnumerable.call(holder, key)) return false;
    const { value, get, set, enumerable } = Object.getOwnPropertyDescriptor(holder, key)!;
    if (Class && (isStatic || !enumerable) && isWrittenIn(Class, get ?? set ?? value)) return false;
    return cells.push(value, get, set, enumerable);
  });
}

const writtenIn = new WeakMap<Callable, Callable>();

/** A method, or a static field such as `static make = () => new this()`. */
function isWrittenIn(Class: Callable, value: unknown): boolean {
  if (typeof value !== 'function') return false;
  const fn = value as Callable;
  if (writtenIn.get(fn) !== Class && sourceOf(Class).includes(sourceOf(fn))) writtenIn.set(fn, Class);
  return writtenIn.get(fn) === Class;
}

/** Inheritance from before `extends`: `Child.prototype = Object.create(Parent.prototype)`. */
function parentConstructorOf(prototype: object): Callable | undefined {
  const parent = Object.getPrototypeOf(prototype);
  const isRoot = !parent || !Object.getPrototypeOf(parent);
  return !isRoot && typeof parent.constructor === 'function' ? parent.constructor : undefined;
}

const publicClasses = new WeakSet<Callable>();

/** Nothing outside a class can read or set its private members, so a copy of an instance would be broken. */
export function refusePrivateState(Class: Callable): void {
  if (publicClasses.has(Class)) return;
  for (let ancestor = Class; ancestor?.prototype; ancestor = Object.getPrototypeOf(ancestor)) {
    if (!sourceOf(ancestor).includes('#')) continue;
    const { node } = parseFunction(ancestor);
    if (node.type !== 'ClassExpression') continue;
    for (const member of node.body.body) {
      if (member.type === 'StaticBlock' || member.static || member.key.type !== 'PrivateIdentifier') continue;
      throw new CaptureError(
        `An instance of '${Class.name}' cannot cross threads, because its private member #${member.key.name} cannot ` +
          'be copied. Make the member public, or send plain data and construct the instance where it is used.',
      );
    }
  }
  publicClasses.add(Class);
}
