import * as errorClasses from '../../errors/classes.js';
import { isWorkerGlobal } from '../captures/globals.js';
import { closure, kernel, moduleFunction, wgsl } from '../captures/wrappers.js';

type Holder = Record<string, unknown>;

/** The parts of Tandem that a function may list, as it must to wrap the children that it starts. */
const library: Holder = { closure, kernel, moduleFunction, wgsl, ...errorClasses };
const LIBRARY = 'tandem';
const NAMESPACES = 'Math JSON Atomics Reflect Intl WebAssembly console Number String Object Array BigInt Date'.split(
  ' ',
);

const globals = globalThis as unknown as Holder;
let names: Map<unknown, string> | undefined;

function listNames(): Map<unknown, string> {
  const found = new Map<unknown, string>(Object.entries(library).map(([key, value]) => [value, `${LIBRARY}.${key}`]));
  for (const namespace of NAMESPACES) {
    const holder = globals[namespace];
    if (!holder) continue;
    found.set(holder, namespace);
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      if (typeof value === 'function') found.set(value, `${namespace}.${key}`);
    }
  }
  return found;
}

/** The name under which every thread has this object or function, such as `Math.sqrt`, if it does. */
export function builtInName(value: object): string | undefined {
  const known = (names ??= listNames()).get(value);
  if (known !== undefined || typeof value !== 'function') return known;
  return isWorkerGlobal(value.name) && globals[value.name] === value ? value.name : undefined;
}

export function builtInNamed(name: string): unknown {
  const [first, second] = name.split('.');
  const holder = first === LIBRARY ? library : globals[first];
  return second === undefined ? holder : (holder as Holder)[second];
}
