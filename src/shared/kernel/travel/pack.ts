import { CaptureError } from '../../errors/index.js';
import { ArrayHandle } from '../arrays.js';
import { type Captures, readCaptures } from '../captures/captures.js';
import { checkReadOnly } from '../captures/read-only.js';
import { type Callable, wrappingOf } from '../captures/wrappers.js';
import { builtInName } from './built-ins.js';
import { entryOf, type FunctionEntry } from './functions.js';
import { originOf } from './modules.js';
import type { LentArray, Parcel } from './parcel.js';
import { recipeOf } from './rebuild.js';
import type { Head, LeafHead, ModuleHead } from './tape.js';
import { isBuffer, markExposed } from './views.js';
import { Writer } from './writer.js';

const LENT: LeafHead = { kind: 'lent' };
const LENT_BUFFER: LeafHead = { kind: 'lent', isBuffer: true };

function moduleOf(fn: Callable): ModuleHead | undefined {
  const wrapping = wrappingOf(fn);
  return wrapping?.kind === 'module' ? wrapping : originOf(fn);
}

const IF_IMPORTED =
  'If it comes from a package, put the code that calls it in a module of its own, and pass moduleFunction(url, exportName).';

const OPERATIONS = /^(Task|parallel(For|For2D|ForEach|Invoke)?)$/;

/** Without its name, the message would seem to be about the function that lists it. */
function entryOfHelper(fn: Callable): FunctionEntry {
  try {
    return entryOf(fn);
  } catch (error) {
    if (!(error instanceof CaptureError) || !fn.name) throw error;
    if (OPERATIONS.test(fn.name)) {
      throw new CaptureError(
        `'${fn.name}' cannot be listed. In a task, start a child with context.run(fn, { args }). To nest loops or ` +
          "queries, put the outer body in a module that imports 'tandem-compute', and pass moduleFunction(url, exportName).",
      );
    }
    throw new CaptureError(
      `In '${fn.name}', which travels as a helper and has only its own list: ${error.message}\n\n${IF_IMPORTED}`,
    );
  }
}

class ParcelWriter extends Writer {
  readonly classes: Callable[] = [];
  readonly arrays: LentArray[] = [];
  importsModules = false;
  mayLinger = false;
  codeKey = '';
  /** For each object in the order met, whether a function's list led to it. */
  private readonly listed: boolean[] = [];
  private reachedCount = 0;
  private inList = false;

  /** `parameters` are for the first function that is met. */
  constructor(private parameters?: readonly unknown[]) {
    super();
  }

  protected override met(): void {
    this.listed.push(this.inList);
  }

  protected override reached(): void {
    this.inList = this.listed[this.reachedCount++];
  }

  protected writeArray(array: LentArray): void {
    if (this.inList && array instanceof ArrayHandle) {
      throw new CaptureError("A device array cannot be in a function's list. Pass it in the `args` option instead.");
    }
    this.leaf(isBuffer(array) ? LENT_BUFFER : LENT, this.arrays.push(array) - 1);
  }

  protected writeFunction(fn: Callable): void {
    const { parameters } = this;
    this.parameters = undefined;
    const module = moduleOf(fn);
    if (module) {
      this.importsModules = this.mayLinger = true;
      this.codeKey += `${module.url}#${module.exportName} `;
      return this.open(module);
    }
    if (!wrappingOf(fn) && this.writeBuiltIn(fn)) {
      this.codeKey += `${fn.name} `;
      return;
    }
    const { head, cells, key, unmentioned } = this.inList ? entryOfHelper(fn) : entryOf(fn, parameters);
    this.classes.push(fn);
    this.mayLinger ||= head.code.mayLinger;
    this.codeKey += `${key} `;
    this.inList = true;
    this.open(head);
    for (const cell of cells) this.put(cell);
    if (unmentioned) for (const Class of unmentioned) this.put(Class);
  }
}

const LONGEST_TRIMMED_TAPE = 4096;
const NOTHING: readonly never[] = [];
const trimmed = <T>(list: readonly T[]) => (list.length === 0 ? NOTHING : list.slice());

/**
 * Reads lists and data now, and copies all but typed arrays. Throws a `CaptureError` for what cannot travel.
 * `parameters` are checked against the first function in `value`, as by `checkParameters`.
 */
export function pack(value: unknown, parameters?: readonly unknown[]): Parcel {
  const writer = new ParcelWriter(parameters);
  const tape = writer.write(value);
  const { arrays, classes, importsModules, codeKey, weight } = writer;
  if (writer.mayLinger) arrays.forEach(markExposed);
  // A growing array has spare room, which adds up when a hundred thousand parcels wait for a worker.
  const contents = tape.length > LONGEST_TRIMMED_TAPE ? tape : tape.slice();
  return { contents, weight, arrays: trimmed(arrays), classes: trimmed(classes), importsModules, codeKey };
}

/** What stands for `fn` on a tape, if it has no values of its own to go with that. */
export function bareHeadOf(fn: Callable): Head | undefined {
  const module = moduleOf(fn);
  if (module || (!wrappingOf(fn) && builtInName(fn) !== undefined)) return module;
  const { head, cells, unmentioned } = entryOf(fn);
  return cells.length > 0 || unmentioned?.length ? undefined : head;
}

/**
 * Throws a `CaptureError` if the source of `fn` shows a change to what the caller passes it. `parameters` holds the
 * caller's values, and `undefined` in other places.
 */
export function checkParameters(fn: Callable, parameters: readonly unknown[]): void {
  const captures = capturesIfRead(fn);
  if (captures) checkReadOnly(captures, parameters);
}

/** Undefined for a function whose source is not read here: a module's, a built-in, or one that has travelled already. */
export function capturesIfRead(fn: Callable): Captures | undefined {
  const isUnread = moduleOf(fn) || recipeOf(fn) || (!wrappingOf(fn) && builtInName(fn) !== undefined);
  return isUnread ? undefined : readCaptures(fn);
}
