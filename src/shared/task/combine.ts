import { gatherFaults } from '../errors/gather.js';
import { Lifecycle } from './lifecycle.js';

/** Watches `parts` on behalf of `whole`, and lets go of them when that has ended. */
function watchParts(whole: Lifecycle, parts: readonly Lifecycle[], watcherOf: (index: number) => () => void): void {
  const watchers = parts.map((_, index) => watcherOf(index));
  parts.forEach((part, index) => {
    part.observe();
    part.watch(watchers[index]);
  });
  whole.watch(() => parts.forEach((part, index) => part.unwatch(watchers[index])));
}

function concludeAll(whole: Lifecycle, parts: readonly Lifecycle[]): void {
  const valueOf = (part: Lifecycle) => part.value;
  const faults = parts.filter((part) => part.status === 'faulted').map(valueOf);
  const canceled = parts.find((part) => part.status === 'canceled');
  if (faults.length > 0) whole.conclude('faulted', gatherFaults(faults, 'task'));
  else if (canceled) whole.conclude('canceled', canceled.value);
  else whole.conclude('completed', parts.map(valueOf));
}

export function allOf(parts: readonly Lifecycle[]): Lifecycle {
  const whole = new Lifecycle('waiting');
  let ended = 0;
  // One watcher serves all the parts. A task that is listed twice calls it once, so it cannot just count its calls.
  const advance = () => {
    while (ended < parts.length && parts[ended].ended) ended++;
    if (ended === parts.length && !whole.concluded) concludeAll(whole, parts);
  };
  if (parts.length === 0) advance();
  for (const part of parts) part.claim();
  watchParts(whole, parts, () => advance);
  return whole;
}

export function anyOf(parts: readonly Lifecycle[]): Lifecycle {
  if (parts.length === 0) throw new RangeError('Task.whenAny needs at least one task: with none it could never end.');
  const whole = new Lifecycle('waiting');
  watchParts(whole, parts, (index) => () => whole.conclude('completed', index));
  return whole;
}
