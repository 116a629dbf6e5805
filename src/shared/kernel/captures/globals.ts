const words = (text: string) => new Set(text.trim().split(/\s+/));

// A fixed list, because asking `globalThis` would let through the page's `name`, `top` and `length`, and the user's own.
const WORKER_GLOBALS = words(`
  globalThis undefined NaN Infinity eval isFinite isNaN parseFloat parseInt decodeURI decodeURIComponent encodeURI
  encodeURIComponent escape unescape Object Function Boolean Symbol Number BigInt Math Date String RegExp Array Map Set
  WeakMap WeakSet WeakRef FinalizationRegistry Iterator Promise Proxy Reflect JSON Intl Temporal Atomics WebAssembly
  Error AggregateError EvalError RangeError ReferenceError SuppressedError SyntaxError TypeError URIError DOMException
  DisposableStack AsyncDisposableStack ArrayBuffer SharedArrayBuffer DataView Int8Array Uint8Array Uint8ClampedArray
  Int16Array Uint16Array Int32Array Uint32Array Float16Array Float32Array Float64Array BigInt64Array BigUint64Array
  console performance crypto fetch structuredClone queueMicrotask setTimeout clearTimeout setInterval clearInterval
  atob btoa URL URLSearchParams TextEncoder TextDecoder TextEncoderStream TextDecoderStream AbortController AbortSignal
  Event EventTarget CustomEvent MessageEvent MessageChannel MessagePort BroadcastChannel Blob File FormData Headers
  Request Response ReadableStream WritableStream TransformStream CompressionStream DecompressionStream
  ByteLengthQueuingStrategy CountQueuingStrategy
`);

/** Workers have these on the platforms where the calling thread has them. */
const PLATFORM_GLOBALS = words(`
  process Buffer global setImmediate clearImmediate self navigator crossOriginIsolated indexedDB caches WebSocket
  XMLHttpRequest FileReader ImageData ImageBitmap OffscreenCanvas Path2D DOMMatrix createImageBitmap reportError
`);

/** Portable code tests for these with `typeof`. */
const PROBED_GLOBALS = words('window document importScripts WorkerGlobalScope Deno Bun');

export function isWorkerGlobal(name: string): boolean {
  return WORKER_GLOBALS.has(name) || (PLATFORM_GLOBALS.has(name) && name in globalThis);
}

export function isProbedGlobal(name: string): boolean {
  return PROBED_GLOBALS.has(name) || PLATFORM_GLOBALS.has(name);
}
