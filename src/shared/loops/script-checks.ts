import { ArrayHandle, isTypedArray, type NumberArray, type ReduceOperator } from '../kernel/arrays.js';
import type { Captures } from '../kernel/captures/captures.js';
import { type CellUse, cellUsesIn } from '../kernel/captures/cell-uses.js';
import { quote } from '../kernel/captures/frame.js';
import { captureError } from '../kernel/captures/link.js';
import { checkReadOnly, valueAt } from '../kernel/captures/read-only.js';
import { type AnyFunction, isKernel } from '../kernel/captures/wrappers.js';
import { howToUpdate } from '../kernel/front/language/reduce.js';
import { capturesIfRead } from '../kernel/travel/pack.js';

/*
 * The compiler refuses a kernel that races or misuses `reduce`. JavaScript is not compiled, so these checks refuse what
 * its source shows for certain, and let the rest pass.
 */

export interface ScriptUse {
  /** The caller's values that the body is given, and `undefined` in other places. */
  readonly parameters: readonly unknown[];
  readonly reduce: ReadonlyMap<NumberArray, ReduceOperator> | undefined;
  /** Whether iterations can run at the same time, and the user has not waived the check. */
  readonly mayRace: boolean;
}

export function checkScript(body: AnyFunction, { parameters, reduce, mayRace }: ScriptUse): void {
  const captures = capturesIfRead(body);
  if (!captures) return;
  checkReadOnly(captures, parameters);
  if ((captures.link.parsed.node as { generator?: boolean }).generator) {
    throw new TypeError('The body of a loop is a generator, so calling it would run none of its code. Remove the `*`.');
  }
  const uses = cellUsesIn(captures.link);
  const arrayOf = (use: CellUse) => valueAt(use.array, captures, parameters) as NumberArray;
  if (reduce) {
    for (const [target, operator] of reduce) {
      const usesOfTarget = uses.filter((use) => arrayOf(use) === target);
      checkUpdates(captures, usesOfTarget, operator);
    }
  }
  if (!mayRace) return;
  for (const use of uses) {
    if (!updatesOneCell(use, body)) continue;
    const array = arrayOf(use);
    if (isUnguarded(array) && !reduce?.has(array)) throw raceError(captures, use);
  }
}

/** Each thread updates a private array in place of the target, so anything but an update would see or leave nonsense. */
function checkUpdates({ link: { parsed } }: Captures, uses: readonly CellUse[], operator: ReduceOperator): void {
  // A read and a store may be the two halves of an update, as in `if (x < lowest[0]) lowest[0] = x`.
  const reads = uses.some(({ action }) => action === 'read');
  const stores = uses.some(({ action }) => action === 'store');
  const misuse = uses.find(({ action, combines, isConsumed }) => {
    if (action === 'read') return !stores;
    if (action === 'store') return !reads || isConsumed || (combines ?? operator) !== operator;
    return action === 'other' || operator !== 'sum' || isConsumed;
  });
  if (misuse) throw captureError(parsed, misuse.mention, howToUpdate(nameOf(misuse, parsed.source), operator));
}

function updatesOneCell({ mention, action, combines, reached }: CellUse, body: AnyFunction): boolean {
  const isUpdate = action === 'add' || action === 'other' || combines !== undefined;
  if (!isUpdate || mention.path.at(-1) === undefined) return false;
  return reached === 'always' || (reached === 'sometimes' && isKernel(body));
}

/** The user's own shared memory may be under a lock of theirs. */
function isUnguarded(array: unknown): boolean {
  return array instanceof ArrayHandle || (isTypedArray(array) && array.buffer instanceof ArrayBuffer);
}

function raceError({ link: { parsed } }: Captures, use: CellUse): Error {
  const message =
    `Many iterations update ${quote(parsed.source, use.mention.node)}, and they run at the same time. To combine values, ` +
    `list the array in the \`reduce\` option, as in { reduce: { sum: [${nameOf(use, parsed.source)}] } }. ` +
    'If only one iteration ever does, pass checked: false.';
  return captureError(parsed, use.mention, message);
}

function nameOf({ mention: { node } }: CellUse, source: string): string {
  return node.type === 'MemberExpression' ? source.slice(node.object.start, node.object.end) : '';
}
