import { CaptureError } from '../../errors/index.js';
import { describeThrown } from '../../errors/gather.js';
import type { Callable } from '../captures/wrappers.js';
import type { ModuleHead } from './tape.js';

const modules = new Map<string, Record<string, unknown>>();
const origins = new WeakMap<Callable, ModuleHead>();

export function isImported({ url }: ModuleHead): boolean {
  return modules.has(url);
}

export async function importModule({ url }: ModuleHead): Promise<void> {
  let exports: Record<string, unknown>;
  try {
    exports = await import(/* @vite-ignore */ /* webpackIgnore: true */ url);
  } catch (cause) {
    const hint = url.startsWith('.') ? ` Make the URL absolute: new URL('${url}', import.meta.url).` : '';
    throw new CaptureError(`A worker could not import ${url}: ${describeThrown(cause)}.${hint}`, { cause });
  }
  modules.set(url, exports);
  for (const [exportName, value] of Object.entries(exports)) {
    if (typeof value === 'function') origins.set(value as Callable, { kind: 'module', url, exportName });
  }
}

export function exportOf({ url, exportName }: ModuleHead): unknown {
  const exports = modules.get(url)!;
  if (typeof exports[exportName] === 'function') return exports[exportName];
  const functions = Object.keys(exports).filter((name) => typeof exports[name] === 'function');
  throw new CaptureError(`${url} exports no function '${exportName}'. It exports: ${functions.join(', ') || 'none'}.`);
}

/** Where `fn` came from, if it is an export of a module that this thread imported for a `moduleFunction`. */
export function originOf(fn: Callable): ModuleHead | undefined {
  return origins.get(fn);
}
