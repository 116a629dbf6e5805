interface BufferClass {
  isBuffer(value: unknown): boolean;
  from(buffer: ArrayBufferLike, byteOffset: number, length: number): Uint8Array;
}

const NodeBuffer = (globalThis as { Buffer?: BufferClass }).Buffer;

/** Shared memory that was lent to this thread, and that holds something else once the loan is over. */
const borrowed = new WeakSet<object>();

export function isBuffer(view: unknown): boolean {
  return NodeBuffer?.isBuffer(view) === true;
}

export function asBuffer(view: ArrayBufferView): ArrayBufferView {
  return !NodeBuffer || isBuffer(view) ? view : NodeBuffer.from(view.buffer, view.byteOffset, view.byteLength);
}

export function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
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
  const View = (globalThis as unknown as Record<string, new (buffer: ArrayBuffer) => ArrayBufferView>)[tagOf(view)];
  return new View(new Uint8Array(buffer, byteOffset, byteLength).slice().buffer);
}
