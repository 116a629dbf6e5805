import { Task } from 'tandem-compute';
import { runtime } from './machine.js';

/** Runs a page's work as one cancellable task at a time. */
export class Runner {
  #task: Task | undefined;
  #earlierWork: Promise<unknown> = Promise.resolve();

  /** `onEnd` is called when the latest task has ended, with its error if it faulted. */
  constructor(private readonly onEnd: (error: unknown) => void) {}

  get busy(): boolean {
    return this.#task !== undefined;
  }

  /** Cancels what is running, and starts `work` once that has given back its arrays. */
  start(work: (task: Task) => Promise<void>): void {
    this.cancel();
    const earlierWork = this.#earlierWork;
    const task = Task.local(
      async (self) => {
        await earlierWork;
        self.signal.throwIfAborted();
        await work(self);
      },
      { runtime },
    );
    this.#task = task;
    const ending = task.continueWith(({ status, error }) => {
      if (this.#task !== task) return;
      this.#task = undefined;
      this.onEnd(status === 'faulted' ? error : undefined);
    });
    this.#earlierWork = earlierWork.then(() => ending);
  }

  cancel(): void {
    this.#task?.cancel();
  }
}
