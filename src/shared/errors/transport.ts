import * as ownClasses from './classes.js';
import { describeThrown } from './gather.js';

type ErrorClass = abstract new (...args: never[]) => unknown;

/** What an error is apart from its fields. */
export interface ErrorHeader {
  /** The names of its classes, the most derived first. */
  readonly lineage: readonly string[];
  readonly name: string;
  readonly message: string;
  readonly stack: string | undefined;
}

/** Survives a structured clone. A structured clone of the error itself would lose its name, class and fields. */
export type EncodedError =
  | { readonly value: unknown }
  | { readonly list: EncodedError[] }
  | { readonly header: ErrorHeader; readonly fields: [key: string, value: EncodedError, enumerable: boolean][] };

const BUILT_IN = { Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, AggregateError };
const { CompileError, LinkError, RuntimeError } = globalThis.WebAssembly ?? {};

/** The error classes that every thread has. */
const KNOWN_ERRORS: ReadonlyMap<string, ErrorClass> = new Map(
  Object.entries({ ...BUILT_IN, CompileError, LinkError, RuntimeError, DOMException, ...ownClasses }),
);

/** Also true of an error from another realm. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

export function headerOf(error: Error): ErrorHeader {
  const lineage: string[] = [];
  for (let link = Object.getPrototypeOf(error); link; link = Object.getPrototypeOf(link)) {
    lineage.push(String(link.constructor?.name));
  }
  // A minifier renames Tandem's own classes, but not the names that they give their instances.
  const own = Object.entries(ownClasses).find(([, Class]) => error instanceof Class);
  if (own && !lineage.includes(own[0])) lineage.splice(-2, 0, own[0]);
  const stack = typeof error.stack === 'string' ? error.stack : undefined;
  return { lineage, name: String(error.name), message: String(error.message), stack };
}

/** The own fields that the header does not cover, `cause` and `errors` among them. */
export function fieldsOf(error: Error): [key: string, value: unknown, enumerable: boolean][] {
  return Object.entries(Object.getOwnPropertyDescriptors(error))
    .filter(([key, field]) => 'value' in field && key !== 'stack' && key !== 'message')
    .map(([key, field]) => [key, field.value, field.enumerable === true]);
}

export function defineField(target: object, key: PropertyKey, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

/** An error of the nearest class that is known here. No constructor of the user's runs. */
export function errorFrom(header: ErrorHeader, classNamed?: (name: string) => ErrorClass | undefined): Error {
  const Class = header.lineage.map((name) => classNamed?.(name) ?? KNOWN_ERRORS.get(name)).find(Boolean) ?? Error;
  const isDom = header.lineage.includes('DOMException');
  const error = isDom ? new DOMException(header.message, header.name) : new Error(header.message);
  Object.setPrototypeOf(error, Class.prototype);
  defineField(error, 'stack', header.stack, false);
  // A getter on the class may rest on private state, which did not travel.
  if (!isDom && readName(error) !== header.name) defineField(error, 'name', header.name, false);
  return error;
}

function readName(error: Error): string | undefined {
  try {
    return error.name;
  } catch {
    return undefined;
  }
}

/** A clone still shares lent memory, which will hold something else by the time the error is read. */
function unshared(clone: unknown, seen: Set<unknown>): unknown {
  if (ArrayBuffer.isView(clone)) return (clone as Uint8Array).slice?.() ?? clone;
  if (typeof clone !== 'object' || clone === null || seen.has(clone)) return clone;
  seen.add(clone);
  for (const [key, part] of Object.entries(clone)) Reflect.set(clone, key, unshared(part, seen));
  return clone;
}

function encode(thrown: unknown, seen: Map<unknown, EncodedError>): EncodedError {
  const known = seen.get(thrown);
  if (known) return known;
  if (Array.isArray(thrown) && thrown.some(isError)) {
    const encoded = { list: [] as EncodedError[] };
    seen.set(thrown, encoded);
    for (const item of thrown) encoded.list.push(encode(item, seen));
    return encoded;
  }
  if (isError(thrown)) {
    const encoded: EncodedError = { header: headerOf(thrown), fields: [] };
    seen.set(thrown, encoded);
    for (const [key, value, enumerable] of fieldsOf(thrown))
      encoded.fields.push([key, encode(value, seen), enumerable]);
    return encoded;
  }
  try {
    return { value: unshared(structuredClone(thrown), new Set()) };
  } catch {
    return { value: describeThrown(thrown) };
  }
}

/** Takes anything that can be thrown. A part that cannot be cloned, such as a function, arrives as its text. */
export function encodeError(thrown: unknown): EncodedError {
  try {
    return encode(thrown, new Map());
  } catch (failure) {
    // A getter threw, or the chain of causes is deeper than the stack.
    return encode(
      new Error(`An error could not be read, so it cannot be shown: ${describeThrown(failure)}`),
      new Map(),
    );
  }
}

/** `classes` are the user's listed classes. An error of any other class becomes its nearest built-in ancestor. */
export function decodeError(encoded: EncodedError, classes: Iterable<ErrorClass> = []): unknown {
  const listed = new Map(Array.from(classes, (Class) => [Class.name, Class]));
  const seen = new Map<EncodedError, unknown>();

  function decode(part: EncodedError): unknown {
    if ('value' in part) return part.value;
    if (seen.has(part)) return seen.get(part);
    if ('list' in part) {
      const list: unknown[] = [];
      seen.set(part, list);
      for (const item of part.list) list.push(decode(item));
      return list;
    }
    const error = errorFrom(part.header, (name) => listed.get(name));
    seen.set(part, error);
    for (const [key, value, enumerable] of part.fields) defineField(error, key, decode(value), enumerable);
    return error;
  }
  return decode(encoded);
}
