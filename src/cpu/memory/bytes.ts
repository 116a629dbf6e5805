export const HAS_SHARED_MEMORY = typeof SharedArrayBuffer === 'function' && globalThis.crossOriginIsolated !== false;

// Node's Buffer reaches memcmp and memcpy, which typed arrays do not offer for shared memory.
const NodeBuffer = globalThis.process?.versions?.node ? globalThis.Buffer : undefined;

/** Below this, a call into Node costs more than it saves. */
const NATIVE_FROM_BYTES = 2048;

/** Merging compares a piece at a time, small enough to stay in the cache between the passes over it. */
const PIECE_BYTES = 32 * 1024;

export function isShared(buffer: ArrayBufferLike): boolean {
  return Object.prototype.toString.call(buffer) === '[object SharedArrayBuffer]';
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

/** The arrays have the same length and do not overlap. */
export function copyBytes(source: Uint8Array, target: Uint8Array): void {
  // Filling with a pattern as long as the target is a plain memcpy: twice as fast as `set` on shared memory.
  if (NodeBuffer && source.length >= NATIVE_FROM_BYTES) NodeBuffer.prototype.fill.call(target, source);
  else target.set(source);
}

const wordsOf = (bytes: Uint8Array) => new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);

function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (NodeBuffer) return NodeBuffer.compare(a, b) === 0;
  let at = 0;
  if (a.byteOffset % 4 === 0 && b.byteOffset % 4 === 0) {
    const [wordsA, wordsB] = [wordsOf(a), wordsOf(b)];
    for (let word = 0; word < wordsA.length; word++) if (wordsA[word] !== wordsB[word]) return false;
    at = wordsA.byteLength;
  }
  for (; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

function mergeEachByte(source: Uint8Array, base: Uint8Array, target: Uint8Array): void {
  for (let at = 0; at < source.length; at++) {
    const byte = source[at];
    if (byte !== base[at]) target[at] = base[at] = byte;
  }
}

function mergeEachWord(sourceBytes: Uint8Array, baseBytes: Uint8Array, targetBytes: Uint8Array): void {
  const [source, base, target] = [wordsOf(sourceBytes), wordsOf(baseBytes), wordsOf(targetBytes)];
  for (let at = 0; at < source.length; at++) {
    const word = source[at];
    if (word !== base[at]) target[at] = base[at] = word;
  }
}

/**
 * `source` and `target` were both equal to `base` once. Carries over what has changed in `source` since, to `target`
 * and to `base`, and leaves what has changed only in `target`. If another thread may be writing `target` right now,
 * `racing` keeps its other bytes from being touched at all. Writers own whole cells of `cellBytes`.
 */
export function mergeChanges(
  source: Uint8Array,
  base: Uint8Array,
  target: Uint8Array,
  racing: boolean,
  cellBytes = 1,
): void {
  if (source.length <= 64) return mergeEachByte(source, base, target);
  for (let at = 0; at < source.length; at += PIECE_BYTES) {
    const changed = source.subarray(at, at + PIECE_BYTES);
    const old = base.subarray(at, at + PIECE_BYTES);
    if (sameBytes(changed, old)) continue;
    const destination = target.subarray(at, at + PIECE_BYTES);
    if (racing || !sameBytes(destination, old)) {
      (cellBytes === 4 ? mergeEachWord : mergeEachByte)(changed, old, destination);
    } else {
      // `source` is read once, since a thread may be writing it.
      copyBytes(changed, old);
      destination.set(old);
    }
  }
}

/** Throws if the view no longer has this many bytes. */
export function assertIntact(view: ArrayBufferView, bytes: number): void {
  assertAttached(view);
  if (view.byteLength >= bytes) return;
  throw new RangeError('A typed array shrank while a task was using it. Resize its buffer after the task has ended.');
}

/** Throws if the view's buffer was transferred away. */
export function assertAttached(view: ArrayBufferView): void {
  if (view.buffer.byteLength > 0) return;
  try {
    new Uint8Array(view.buffer, 0, 0);
  } catch (cause) {
    throw new TypeError(
      'A typed array has lost its memory: its buffer was transferred, or belongs to a WebAssembly memory that has ' +
        'grown. Keep the buffer until the task has ended.',
      { cause },
    );
  }
}
