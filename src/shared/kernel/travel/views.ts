import type { LentArray } from './parcel.js';

type ViewConstructor = new (buffer: ArrayBufferLike, byteOffset: number, length: number) => ArrayBufferView;

interface BufferClass {
  isBuffer(value: unknown): boolean;
  from(buffer: ArrayBufferLike, byteOffset: number, length: number): Uint8Array;
}

const NodeBuffer = (globalThis as { Buffer?: BufferClass }).Buffer;

/** Shared memory that was lent to this thread, and that holds something else once the loan is over. */
const borrowed = new WeakSet<object>();

/** Memory that was lent to code which may write to it, or read it, after the loan is over. */
const exposed = new WeakSet<object>();

export function markExposed(array: LentArray): void {
  exposed.add(ArrayBuffer.isView(array) ? array.buffer : array);
}

export function isExposed(bufferOrDeviceArray: object): boolean {
  return exposed.has(bufferOrDeviceArray);
}

export function isBuffer(view: unknown): boolean {
  return NodeBuffer?.isBuffer(view) === true;
}

export function asBuffer(view: ArrayBufferView): ArrayBufferView {
  return !NodeBuffer || isBuffer(view) ? view : NodeBuffer.from(view.buffer, view.byteOffset, view.byteLength);
}

export function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

/** False for a subclass, and so for a Buffer. */
export const isOfBuiltInClass = (view: ArrayBufferView): boolean =>
  view.constructor.name === (view as Uint8Array)[Symbol.toStringTag];

/** A view of the same built-in type and length, by default over the same memory. */
export function viewLike(view: ArrayBufferView, buffer = view.buffer, byteOffset = view.byteOffset): ArrayBufferView {
  const View = (globalThis as unknown as Record<string, ViewConstructor>)[tagOf(view)];
  return new View(buffer, byteOffset, (view as Uint8Array).length ?? view.byteLength);
}

export function markBorrowed({ buffer }: ArrayBufferView): void {
  if (!(buffer instanceof ArrayBuffer)) borrowed.add(buffer);
}

/** Shared memory as it may be kept after the work has ended. */
export function keepableMemory(buffer: ArrayBufferLike): ArrayBufferLike {
  return borrowed.has(buffer) ? new Uint8Array(buffer).slice().buffer : buffer;
}

/** A view that is safe to keep, and whose clone does not drag the rest of a larger buffer along. */
export function keepableView(view: ArrayBufferView): ArrayBufferView {
  const { buffer, byteOffset, byteLength } = view;
  if (buffer instanceof ArrayBuffer ? byteLength === buffer.byteLength : !borrowed.has(buffer)) return view;
  return viewLike(view, new Uint8Array(buffer, byteOffset, byteLength).slice().buffer, 0);
}
