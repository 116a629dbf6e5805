import type { OperationContext } from '../../loops/operation.js';
import type { Job } from '../../schedule/job.js';
import type { JobRequest, LoopResult } from '../../schedule/request.js';
import { CancellationSource } from '../../task/cancellation.js';
import type { Cancellation } from '../../task/control.js';

/** The reason with which work is cancelled when the step that reads from it has had enough. Users never see it. */
const NOT_NEEDED = Symbol('not needed');

/** What a part of a running query works under. It is cancelled with the task, or when its output is no longer read. */
export class Scope {
  constructor(
    readonly context: OperationContext,
    readonly cancellation: Cancellation = context.control.cancellation,
  ) {}

  run(job: Job, overrides?: Partial<JobRequest>): Promise<LoopResult> {
    return this.context.run(job, { cancellation: this.cancellation, ...overrides });
  }

  throwIfCanceled(): void {
    if (this.cancellation.requested) throw this.cancellation.reason;
  }

  /** For loops on the calling thread: lets timers through when they are due, and throws after a cancel. */
  async pause(): Promise<void> {
    await this.context.pause();
    this.throwIfCanceled();
  }

  /** A scope for work that may be ended sooner than this one. */
  child(): { readonly scope: Scope; end(): void } {
    const source = new CancellationSource();
    const unsubscribe = this.cancellation.subscribe(() => source.request(this.cancellation.reason));
    return {
      scope: new Scope(this.context, source),
      end() {
        unsubscribe();
        if (!source.requested) source.request(NOT_NEEDED);
      },
    };
  }
}
