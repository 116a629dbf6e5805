import type { Lifecycle } from './lifecycle.js';

const settled = Promise.resolve();
let due: Lifecycle[] = [];

/** Runs a task's work in a microtask, unless it is canceled first. */
export function beginSoon(lifecycle: Lifecycle): void {
  // The user's own code gets a microtask to itself, which carries the caller's async context. The rest share one.
  if (lifecycle.awaitsChildren) void settled.then(() => begin(lifecycle));
  else if (due.push(lifecycle) === 1) void settled.then(beginAllDue);
}

/** `beginSoon` for later. The work gets the async context of this call, rather than that of whoever lets it begin. */
export function beginLater(lifecycle: Lifecycle): () => void {
  let open!: () => void;
  void new Promise<void>((resolve) => (open = resolve)).then(() => begin(lifecycle));
  return open;
}

function beginAllDue(): void {
  const lifecycles = due;
  due = [];
  let now = performance.now();
  for (const lifecycle of lifecycles) {
    begin(lifecycle, now);
    // Handing work to a delegate takes less time than reading the clock.
    if (!lifecycle.isDelegated) now = performance.now();
  }
}

function begin(lifecycle: Lifecycle, now?: number): void {
  if (!lifecycle.begin(now)) return;
  try {
    const result = lifecycle.work!.run(lifecycle);
    if (result !== undefined || !lifecycle.isDelegated) concludeWith(lifecycle, result);
  } catch (thrown) {
    lifecycle.fail(thrown);
  }
}

function isCanceledTask(value: unknown): boolean {
  const task = value as { [Symbol.toStringTag]?: string; status?: string };
  return task[Symbol.toStringTag] === 'Task' && task.status === 'canceled';
}

function concludeWith(lifecycle: Lifecycle, result: unknown): void {
  if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return lifecycle.complete(result);
  (result as PromiseLike<unknown>).then(
    (value) => concludeWith(lifecycle, value),
    (thrown) => (isCanceledTask(result) ? lifecycle.conclude('canceled', thrown) : lifecycle.fail(thrown)),
  );
}
