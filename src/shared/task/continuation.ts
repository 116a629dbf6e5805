import { beginLater } from './begin.js';
import { abortError } from './cancellation.js';
import type { FinalStatus } from './control.js';
import { Lifecycle, type TaskWork } from './lifecycle.js';

export interface ContinuationOptions {
  /** The ends of the antecedent after which to run. By default, all three. */
  when?: FinalStatus | readonly FinalStatus[];
  signal?: AbortSignal;
}

const FINAL_STATUSES: readonly FinalStatus[] = ['completed', 'faulted', 'canceled'];

function checkOptions(options: ContinuationOptions): readonly FinalStatus[] {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError("The options of continueWith must be an object, as in { when: 'faulted' }.");
  }
  const { when = FINAL_STATUSES, signal, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(`continueWith has no option '${unknown}'. Its options are 'when' and 'signal'.`);
  }
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw new TypeError("The option 'signal' must be an AbortSignal.");
  }
  const statuses = [when].flat();
  if (statuses.length === 0 || !statuses.every((status) => FINAL_STATUSES.includes(status))) {
    const allowed = "'completed', 'faulted', 'canceled' or a list of at least one of them";
    throw new RangeError(`The option 'when' must be ${allowed}, but is ${JSON.stringify(when)}.`);
  }
  return statuses;
}

/** A task that waits for `antecedent`, and then is either skipped or does its work. */
export function continuationOf(antecedent: Lifecycle, options: ContinuationOptions, work: TaskWork): Lifecycle {
  const statuses = checkOptions(options);
  const continuation = new Lifecycle('waiting');
  const begin = beginLater(continuation);
  continuation.awaitsChildren = true;
  const onEnd = () => {
    if (continuation.concluded) return;
    const status = antecedent.status as FinalStatus;
    if (statuses.includes(status)) {
      continuation.work = work;
      return begin();
    }
    const cause = status === 'completed' ? undefined : antecedent.value;
    continuation.cancel(abortError(`The continuation was skipped, because its antecedent ended '${status}'.`, cause));
  };
  if (options.signal) continuation.follow(options.signal);
  antecedent.observe();
  antecedent.watch(onEnd);
  continuation.watch(() => antecedent.unwatch(onEnd));
  return continuation;
}
