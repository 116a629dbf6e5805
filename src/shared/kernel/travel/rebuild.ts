import { CaptureError } from '../../errors/index.js';
import { NOISE_STAND_INS } from '../captures/noise.js';
import { RecentMap } from '../captures/recent.js';
import type { Callable } from '../captures/wrappers.js';
import type { Code } from './tape.js';

/** What a function is made of. */
export interface Recipe {
  readonly code: Code;
  /** One for each of `code.captures`. */
  readonly values: readonly unknown[];
  /** Classes that it lists but never mentions. */
  unmentioned?: readonly unknown[];
}

type Rebind = (...variables: unknown[]) => void;

/** Closures of one factory share their optimised code, so a warm function starts at full speed. */
interface Factory {
  readonly variables: readonly string[];
  /** Whether the variables are just the captures, in order. */
  readonly direct: boolean;
  /** Its variables are never assigned, which lets the engine treat them as constants. */
  fixed?: (...variables: unknown[]) => Callable;
  rebindable?: (...variables: unknown[]) => [Callable, Rebind];
  latest?: WeakRef<Callable>;
}

const REMEMBERED_FACTORIES = 512;
const byText = new RecentMap<string, Factory>(REMEMBERED_FACTORIES);
const byCode = new WeakMap<Code, Factory>();

function factoryOf(code: Code): Factory {
  let factory = byCode.get(code);
  if (factory) return factory;
  const variables = [...new Set([...code.captures, ...code.noise].map(([name]) => name))];
  const direct = code.noise.length === 0 && code.captures.every((path) => path.length === 1);
  const text = `${variables.join()}|${direct}|${code.name}|${code.expression}`;
  factory = byText.get(text) ?? byText.set(text, { variables, direct });
  byCode.set(code, factory);
  return factory;
}

/** An anonymous function takes the name of the property that it is written in. */
function named({ expression, name }: Code): string {
  const key = JSON.stringify(name);
  return `{ [${key}]: ${expression} }[${key}]`;
}

function compile<F>(variables: readonly string[], result: string): F {
  try {
    return new Function(...variables, `'use strict'; return ${result};`) as F;
  } catch (cause) {
    const message =
      cause instanceof SyntaxError
        ? `This function is not valid by itself as strict JavaScript: ${cause.message}.`
        : "A plain function or closure is rebuilt from its source, and this page's Content Security Policy (or a flag " +
          "of the engine) forbids eval. Export it from a module and use moduleFunction(url, name), or allow 'unsafe-eval'.";
    throw new CaptureError(message, { cause });
  }
}

/** The value of each of the factory's variables. */
function variablesOf(factory: Factory, { code, values }: Recipe): readonly unknown[] {
  if (factory.direct) return values;
  const scope: Record<string, unknown> = Object.create(null);
  for (const [name, kind] of code.noise) scope[name] = NOISE_STAND_INS[kind];
  code.captures.forEach((path, position) => {
    let holder = scope;
    for (const key of path.slice(0, -1)) holder = (holder[key] ??= {}) as Record<string, unknown>;
    holder[path[path.length - 1]] = values[position];
  });
  return factory.variables.map((name) => scope[name]);
}

/** A base class that returns its argument, so that a subclass puts its private field there: a WeakMap without the cost. */
const Adopter = function (target: object) {
  return target;
} as unknown as new (target: object) => object;

class Rebuilt extends Adopter {
  readonly #recipe: Recipe;

  constructor(fn: Callable, recipe: Recipe) {
    super(fn);
    this.#recipe = recipe;
  }

  static recipeOf(fn: object): Recipe | undefined {
    return #recipe in fn ? fn.#recipe : undefined;
  }
}

/** What a function was rebuilt from, so that it can travel on. */
export function recipeOf(fn: Callable): Recipe | undefined {
  return Rebuilt.recipeOf(fn);
}

export function rebuild(recipe: Recipe): Callable {
  const factory = factoryOf(recipe.code);
  const latest = factory.latest?.deref();
  if (latest && isSameRecipe(recipeOf(latest)!, recipe)) return latest;
  factory.fixed ??= compile(factory.variables, named(recipe.code));
  const fn = factory.fixed!(...variablesOf(factory, recipe));
  new Rebuilt(fn, recipe);
  if (fn.prototype === undefined || !recipe.code.expression.startsWith('(class')) factory.latest = new WeakRef(fn);
  return fn;
}

/** A loop that keeps calling the very same function gets it inlined, with its captures as constants. */
function isSameRecipe(old: Recipe, { code, values, unmentioned }: Recipe): boolean {
  return (
    old.code === code &&
    !old.unmentioned &&
    !unmentioned &&
    values.every((value, at) => Object.is(value, old.values[at]))
  );
}

/** For a function in a cycle. `rebind` makes it see `recipe.values` as they are by then. */
export function rebuildEarly(recipe: Recipe): { fn: Callable; rebind(): void } {
  const factory = factoryOf(recipe.code);
  const setter = `function () { [${factory.variables.join()}] = arguments; }`;
  factory.rebindable ??= compile(factory.variables, `[${named(recipe.code)}, ${setter}]`);
  const [fn, assign] = factory.rebindable!(...variablesOf(factory, recipe));
  new Rebuilt(fn, recipe);
  return { fn, rebind: () => assign(...variablesOf(factory, recipe)) };
}
