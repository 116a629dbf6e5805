import { type AnyFunction, markWrapper } from './wrappers.js';

/** Where a kernel made from text keeps the user's own `args` within its own. Messages leave this key out. */
export const USER_ARGS = '$args';

/**
 * A kernel made from text, with no `eval`. The keys of `captures` are the outer variables of the text. It can only be
 * compiled: it cannot be called, or run as JavaScript.
 */
export function sourceKernel(source: string, captures: Record<string, unknown>): AnyFunction {
  const standIn = () => {
    throw new TypeError('A kernel made from text can only be compiled.');
  };
  return markWrapper(standIn, { kind: 'source', source, captures });
}
