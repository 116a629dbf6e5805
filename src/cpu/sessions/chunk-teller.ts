import type { ChunkEvent } from '../../shared/schedule/device.js';

/** Copying back may take at most one part in this many of the calling thread's time. */
const PAUSE_PER_COPY = 4;

/** Tells chunks once their output has been copied back, when a copy costs the same for one chunk as for many. */
export class ChunkTeller {
  private waiting: ChunkEvent[] = [];
  private nextCopyAt = 0;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly copyBack: () => void,
    private readonly tell: (chunk: ChunkEvent) => void,
  ) {}

  readonly add = (chunk: ChunkEvent): void => {
    this.waiting.push(chunk);
    const pause = this.nextCopyAt - performance.now();
    if (pause <= 0) this.flush();
    else this.timer ??= setTimeout(() => this.flush(), pause);
  };

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.waiting.length === 0) return;
    const start = performance.now();
    this.copyBack();
    const end = performance.now();
    this.nextCopyAt = end + (end - start) * PAUSE_PER_COPY;
    for (const chunk of this.waiting.splice(0)) this.tell(chunk);
  }
}
