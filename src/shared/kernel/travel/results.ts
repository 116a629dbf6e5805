import { CaptureError } from '../../errors/index.js';
import { decodeError, type EncodedError, encodeError } from '../../errors/transport.js';
import { ArrayHandle } from '../arrays.js';
import type { AnyClass, Callable } from '../captures/wrappers.js';
import type { Classes, LentArray } from './parcel.js';
import { Reader } from './reader.js';
import { holdsOnlyPrimitives, isPlainPrimitive, type LeafHead, type Tape } from './tape.js';
import { isBuffer, keepableView } from './views.js';
import { VALUE, Writer } from './writer.js';

const KNOWN: LeafHead = { kind: 'known' };
const BUFFER: LeafHead = { kind: 'value', isBuffer: true };

/** Anything else that is encoded is a primitive or an array of primitives, and stands for itself. */
type Wrapped = { readonly tape: Tape } | { readonly thrown: EncodedError };

class ResultWriter extends Writer {
  constructor(protected readonly classes: Classes) {
    super();
  }

  protected writeArray(array: LentArray): void {
    if (array instanceof ArrayHandle) {
      throw new CaptureError('A device array cannot be an item or a result. Pass it in the `args` option instead.');
    }
    this.leaf(isBuffer(array) ? BUFFER : VALUE, keepableView(array));
  }

  protected writeFunction(fn: Callable): void {
    const position = this.classes.indexOf(fn);
    if (position >= 0) return this.leaf(KNOWN, position);
    if (this.writeBuiltIn(fn)) return;
    throw new CaptureError(
      `A result or an item holds ${fn.name ? `the function '${fn.name}'` : 'a function'}, which cannot cross threads ` +
        'there. Use plain data, or an instance of a listed class.',
    );
  }
}

/**
 * Makes a result, an item or a worker's state ready for a structured clone. `classes` are this thread's side of the
 * parcel. A view of lent memory is copied. Throws a `CaptureError` for what cannot cross.
 */
export function encodeResult(value: unknown, classes: Classes): unknown {
  if (isPlainPrimitive(value)) return value;
  const isList = Array.isArray(value) && Object.getPrototypeOf(value) === Array.prototype;
  if (isList && holdsOnlyPrimitives(value)) return value;
  return { tape: new ResultWriter(classes).write(value) } satisfies Wrapped;
}

/** Like `encodeResult`, but never throws: a part that cannot cross arrives as plain data or as text. */
export function encodeThrown(thrown: unknown, classes: Classes): unknown {
  try {
    return encodeResult(thrown, classes);
  } catch {
    return { thrown: encodeError(thrown) } satisfies Wrapped;
  }
}

/** Undoes `encodeResult` and `encodeThrown`. */
export function decodeResult(encoded: unknown, classes: Classes): unknown {
  if (typeof encoded !== 'object' || encoded === null || Array.isArray(encoded)) return encoded;
  const wrapped = encoded as Wrapped;
  if ('tape' in wrapped) return new Reader(wrapped.tape, [], classes).read();
  return decodeError(wrapped.thrown, classes.filter(({ prototype }) => prototype instanceof Error) as AnyClass[]);
}
