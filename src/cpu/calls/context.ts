/** The part of an AbortSignal that works on a worker. It changes even inside a busy synchronous loop. */
export interface ContextSignal {
  readonly aborted: boolean;
  /** A copy of the reason. Throwing it ends the task 'canceled', with the original. */
  readonly reason: unknown;
  throwIfAborted(): void;
}

/** What the body of `Task.run` receives after its `args`. */
export interface Context {
  readonly signal: ContextSignal;
  /** Starts an attached child, which an idle worker may take. It shares this task's typed arrays and its signal. */
  run<T, Args extends object | undefined = undefined>(
    body: (args: NoInfer<Args>, context: Context) => T,
    options?: { args?: Args },
  ): Promise<Awaited<T>>;
}
