/** Any function. Its parameters are `never` so that every signature fits. */
export type AnyFunction = (...parameters: never[]) => unknown;
export type AnyClass = abstract new (...parameters: never[]) => unknown;
export type Callable = AnyFunction | AnyClass;

/** Returns the outer variables that a function uses. It is typed `void` so that a function can list itself. */
export type Uses = () => void;

/** What a wrapper stands for. `fn` is never itself a wrapper, but for a class, which is its own. */
export type Wrapping =
  | { readonly kind: 'kernel' | 'closure'; readonly fn: Callable; readonly uses: Uses | undefined }
  | { readonly kind: 'source'; readonly source: string; readonly captures: Readonly<Record<string, unknown>> }
  | { readonly kind: 'wgsl'; readonly source: string; readonly twin: AnyFunction }
  | { readonly kind: 'module'; readonly url: string; readonly exportName: string };

// A registered symbol, because a worker can hold two copies of the library: its own, and one that a module imports.
const WRAPPING = Symbol.for('tandem-compute.wrapping');

export function wrappingOf(fn: unknown): Wrapping | undefined {
  if (typeof fn !== 'function' || !Object.hasOwn(fn, WRAPPING)) return undefined;
  return (fn as unknown as Record<symbol, Wrapping>)[WRAPPING];
}

export function isKernel(fn: unknown): boolean {
  const kind = wrappingOf(fn)?.kind;
  return kind === 'kernel' || kind === 'source' || kind === 'wgsl';
}

export function markWrapper<F extends Callable>(wrapper: F, wrapping: Wrapping): F {
  (wrapper as unknown as Record<symbol, Wrapping>)[WRAPPING] = wrapping;
  return wrapper;
}

export function sourceOf(fn: Callable): string {
  return Function.prototype.toString.call(fn);
}

/*
 * A second signature, whose result is plainly a function, makes TypeScript put off a wrapper's call until it has read the
 * options beside it. The body then gets the type of their `args`.
 */

/**
 * Marks `fn` as 32-bit numeric code, to be compiled to Wasm SIMD and to WGSL. `uses` lists the outer variables that it
 * needs: `kernel((i) => { out[i] = a * x[i]; }, () => [out, a, x])`. Calling the result directly is plain JavaScript.
 */
export function kernel<F extends AnyFunction>(fn: F, uses?: Uses): F;
export function kernel<P extends unknown[], R>(fn: (...parameters: P) => R, uses?: Uses): (...parameters: P) => R;
export function kernel(fn: AnyFunction, uses?: Uses): AnyFunction {
  return wrap('kernel', fn, uses);
}

/** Lets `fn` see the listed outer values wherever it runs: `closure((x) => x * scale, () => [scale])`. */
export function closure<F extends Callable>(fn: F, uses: Uses): F;
export function closure<P extends unknown[], R>(fn: (...parameters: P) => R, uses: Uses): (...parameters: P) => R;
export function closure(fn: Callable, uses: Uses): Callable {
  return wrap('closure', fn, uses);
}

/** A hand-written WGSL function that kernels can call. The kernel `twin` stands in for it everywhere but on a GPU. */
export function wgsl<F extends AnyFunction>(source: string, twin: F): F {
  if (typeof source !== 'string') throw new TypeError('wgsl() takes the text of a WGSL function first.');
  if (typeof twin !== 'function') throw new TypeError('wgsl() takes a kernel second, to stand in for it on the CPU.');
  return markWrapper(copyOf(twin), { kind: 'wgsl', source, twin });
}

/** An export of a module that the workers import. For code with imports of its own, and pages that forbid `eval`. */
export function moduleFunction<F extends AnyFunction = (...parameters: unknown[]) => unknown>(
  url: string | { readonly href: string },
  exportName: string,
): F;
export function moduleFunction<P extends unknown[], R>(
  url: string | { readonly href: string },
  exportName: string,
): (...parameters: P) => R;
export function moduleFunction(url: string | { readonly href: string }, exportName: string): AnyFunction {
  const href = typeof url === 'string' ? url : url?.href;
  if (typeof href !== 'string' || typeof exportName !== 'string') {
    throw new TypeError(
      "moduleFunction() takes a URL and the name of an export: moduleFunction(new URL('./work.js', import.meta.url), 'run').",
    );
  }
  const standIn = () => {
    throw new TypeError(`'${exportName}' of ${href} runs on workers. To call it here, import it.`);
  };
  return markWrapper(standIn, { kind: 'module', url: href, exportName });
}

function wrap<F extends Callable>(kind: 'kernel' | 'closure', fn: F, uses: Uses | undefined): F {
  if (typeof fn !== 'function') throw new TypeError(`${kind}() takes a function first.`);
  if (uses !== undefined && typeof uses !== 'function') {
    throw new TypeError(`The list of ${kind}() is a function that returns an array: ${kind}(fn, () => [a, b]).`);
  }
  const inner = wrappingOf(fn);
  if (!inner) return markWrapper(copyOf(fn), { kind, fn, uses });
  if (!('fn' in inner)) return fn;
  return markWrapper(copyOf(inner.fn as F), { kind, fn: inner.fn, uses: uses ?? inner.uses });
}

/** A function that behaves as `fn` does, so that `fn` itself stays plain. */
function copyOf<F extends Callable>(fn: F): F {
  const source = sourceOf(fn);
  // A copy would have other instances and statics. Whatever lists a class is given, they name the same variables.
  if (fn.prototype && source.startsWith('class')) return fn;
  // Engines inline through a bound function, which they seldom do through a forwarding one.
  const copy: Callable = source.includes('this') ? forwarderTo(fn) : Function.prototype.bind.call(fn, undefined);
  if (fn.name) Object.defineProperty(copy, 'name', { value: fn.name });
  return copy as F;
}

function forwarderTo(fn: Callable): AnyFunction {
  function forwarder(this: unknown, ...parameters: unknown[]): unknown {
    return Reflect.apply(fn, this, parameters);
  }
  forwarder.prototype = fn.prototype;
  return Object.defineProperty(forwarder, 'length', { value: fn.length });
}
