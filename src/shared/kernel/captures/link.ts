import { CaptureError } from '../../errors/index.js';
import { codeFrame, locate } from './frame.js';
import { isProbedGlobal, isWorkerGlobal } from './globals.js';
import type { NoiseKind } from './noise.js';
import type { ParsedFunction } from './parse.js';
import type { KeyPath, Mention } from './scopes.js';
import type { ListEntry, NameList } from './uses.js';

/** A function's text joined to the names of its list. All functions with the same two texts share one of these. */
export interface Link {
  /** Unique in this process. */
  readonly id: number;
  readonly parsed: ParsedFunction;
  /** The entries that the function mentions. None is a part of another. */
  readonly entries: readonly ListEntry[];
  /** The helpers of build tools that it calls. `NOISE_STAND_INS` has a value for each. */
  readonly noise: ReadonlyMap<string, NoiseKind>;
}

/** Which wrapper the message of a `CaptureError` proposes. */
export type WrapperName = 'kernel' | 'closure';

const links = new WeakMap<ParsedFunction, WeakMap<NameList, Link>>();
let nextId = 0;

/** Throws a `CaptureError` if the function uses an outer variable that is not listed, or assigns to any. */
export function link(parsed: ParsedFunction, names: NameList, wrapper: WrapperName): Link {
  let byNames = links.get(parsed);
  if (!byNames) links.set(parsed, (byNames = new WeakMap()));
  let linked = byNames.get(names);
  if (!linked) byNames.set(names, (linked = createLink(parsed, names, wrapper)));
  return linked;
}

/** The shortest entry that a variable with these properties is, or is a part of. */
export function entryFor(names: NameList, name: string, path: KeyPath): ListEntry | undefined {
  let best: ListEntry | undefined;
  for (const entry of names) {
    const matches = entry.path.every((key, depth) => key === (depth === 0 ? name : path[depth - 1]));
    if (matches && (!best || entry.path.length < best.path.length)) best = entry;
  }
  return best;
}

/** A variable's name as the user wrote it, without the module object that a bundler put before an import. */
export function writtenName(path: KeyPath): string {
  const isModule = /^(__vi(te_ssr)?_import_\d+__|import_\w+|\w+__WEBPACK_IMPORTED_MODULE_\d+__|exports)$/;
  return (isModule.test(path[0]!) && path[1]) || path[0]!;
}

function createLink(parsed: ParsedFunction, names: NameList, wrapper: WrapperName): Link {
  const entries = new Set<ListEntry>();
  const noise = new Map<string, NoiseKind>();
  const probed = parsed.outer.filter(({ name, use }) => use === 'typeof' && isProbedGlobal(name));
  const unlisted: Mention[] = [];
  for (const mention of parsed.outer) {
    const { name, path } = mention;
    const entry = entryFor(names, name, path);
    if (mention.use === 'write' && path.length < (entry?.path.length ?? 1)) throw assignmentError(parsed, mention);
    if (entry) entries.add(entry);
    else if (parsed.noise.has(name)) noise.set(name, parsed.noise.get(name)!);
    else if (!isWorkerGlobal(name) && !probed.some((probe) => probe.name === name)) unlisted.push(mention);
  }
  if (unlisted.length > 0) throw unlistedError(parsed, names, unlisted, wrapper);
  return { id: nextId++, parsed, entries: [...entries], noise };
}

export function captureError(parsed: ParsedFunction, { node }: Mention, message: string): CaptureError {
  return new CaptureError(`${message}\n\n${codeFrame(locate(parsed.source, node))}`);
}

export const HOW_TO_RETURN_RESULTS =
  'Return the result, write it to a typed array, or combine it with the `reduce` option or a query.';

function assignmentError(parsed: ParsedFunction, mention: Mention): CaptureError {
  const name = writtenName([mention.name, ...mention.path]);
  const message = `'${name}' is an outer variable, and a function that runs in parallel cannot assign to one.`;
  return captureError(parsed, mention, `${message} ${HOW_TO_RETURN_RESULTS}`);
}

const TRANSPILER_HELPER =
  /^__?(async|asyncToGenerator|awaiter|pow|spread(Values|Props|Array)|objectSpread|objRest|publicField|slicedToArray)\d*$/;
const UNLISTABLE = new Set(['this', 'super', 'arguments', 'import.meta']);

function unlistedError(parsed: ParsedFunction, names: NameList, unlisted: Mention[], wrapper: WrapperName) {
  const special = unlisted.find(({ name }) => UNLISTABLE.has(name));
  if (special) {
    const message =
      `'${special.name}' belongs to the code around this function, and cannot travel with it. ` +
      `Put what you need from it in a variable, and list that: ${wrapper}(fn, () => [value]).`;
    return captureError(parsed, special, message);
  }
  const lowered = unlisted.find(({ name }) => TRANSPILER_HELPER.test(name));
  if (lowered) {
    const message = `'${lowered.name}' is a helper that a build tool added, to rewrite this function for an old engine. Set the tool's target to ES2022 or later.`;
    return captureError(parsed, lowered, message);
  }
  const missing = [...new Set(unlisted.map(({ name, path }) => writtenName([name, ...path])))];
  const all = new Set([...names.map(({ path }) => writtenName(path)), ...missing]);
  const quoted = missing.map((name) => `'${name}'`).join(', ');
  const problem =
    missing.length === 1
      ? `${quoted} is an outer variable that this function does not list. List it`
      : `${quoted} are outer variables that this function does not list. List them`;
  return captureError(parsed, unlisted[0], `${problem}: ${wrapper}(fn, () => [${[...all].join(', ')}]).`);
}
