import { gatherFaults } from '../errors/gather.js';
import { Lifecycle } from './lifecycle.js';

/** For parts of which some did not complete. */
function concludeShort(whole: Lifecycle, parts: readonly Lifecycle[]): void {
  const valueOf = (part: Lifecycle) => part.value;
  const faults = parts.filter((part) => part.status === 'faulted').map(valueOf);
  if (faults.length > 0) whole.conclude('faulted', gatherFaults(faults, 'task'));
  else whole.conclude('canceled', parts.find((part) => part.status === 'canceled')!.value);
}

/** Watches one part at a time: the first that has not ended. */
export function allOf(parts: readonly Lifecycle[]): Lifecycle {
  const whole = new Lifecycle('waiting');
  const results: unknown[] = [];
  let next = 0;
  const advance = () => {
    for (; next < parts.length; next++) {
      const part = parts[next];
      if (!part.ended) return part.watch(advance);
      if (part.status === 'completed') results.push(part.value);
    }
    if (results.length === parts.length) whole.complete(results);
    else concludeShort(whole, parts);
  };
  for (const part of parts) {
    part.claim();
    part.observe();
  }
  advance();
  whole.watch(() => parts[next]?.unwatch(advance));
  return whole;
}

export function anyOf(parts: readonly Lifecycle[]): Lifecycle {
  if (parts.length === 0) throw new RangeError('Task.whenAny needs at least one task: with none it could never end.');
  const whole = new Lifecycle('waiting');
  const watchers = parts.map((_, index) => () => whole.complete(index));
  parts.forEach((part, index) => {
    part.observe();
    part.watch(watchers[index]);
  });
  whole.watch(() => parts.forEach((part, index) => part.unwatch(watchers[index])));
  return whole;
}
