import type { Span } from '../../shared/kernel/arrays.js';
import { openParcel, type Opened } from '../../shared/kernel/travel/unpack.js';
import { loopRoutines } from '../../shared/loops/routines.js';
import { queryRoutines } from '../../shared/query/routines.js';
import type { ScriptJob } from '../../shared/schedule/job.js';
import type { RoutineRunner } from '../../shared/schedule/routine.js';
import { accumulatedOf, Accumulators, type Accumulated } from './accumulators.js';
import { blockEnd, blockOf, gridOf, type Grid, type Share } from './share.js';
import type { Signals } from './signals.js';
import { addPartial, addThrown, iterationsBelow, type Tally } from './tally.js';

/** A script job as plain data. */
export interface Script {
  readonly grid: Grid;
  readonly routine: string;
  readonly contents: unknown;
  /** One for each of the job's arrays, and undefined for those that are accumulated. */
  readonly views: readonly (ArrayBufferView | undefined)[];
  readonly accumulated: readonly Accumulated[];
  readonly hasOutput: boolean;
}

export function scriptOf(job: ScriptJob, views: Script['views']): Script {
  return {
    grid: gridOf(job),
    routine: job.routine,
    contents: job.parcel.contents,
    views,
    accumulated: accumulatedOf(job),
    hasOutput: job.onOutput !== undefined,
  };
}

type Items = readonly unknown[] | undefined;

export class ScriptShare implements Share {
  /** Present from the first chunk on. */
  opened: Opened | undefined;
  private runner: RoutineRunner | undefined;
  private accumulators: Accumulators | undefined;

  /** `receive` turns the items of a chunk, as they arrive, into those that the routine sees. */
  constructor(
    readonly script: Script,
    readonly signals: Signals,
    private readonly receive?: (items: readonly unknown[], opened: Opened) => readonly unknown[],
  ) {}

  run(chunk: Span, tally: Tally, items?: Items): boolean | Promise<boolean> {
    tally.chunks++;
    try {
      const opening = this.runner ? undefined : this.open();
      const running = opening
        ? opening.then(() => this.runOpened(chunk, tally, items))
        : this.runOpened(chunk, tally, items);
      if (!running) return this.count(chunk, tally);
      return running.then(
        () => this.count(chunk, tally),
        (thrown) => this.fail(tally, thrown),
      );
    } catch (thrown) {
      return this.fail(tally, thrown);
    }
  }

  /** Returns what the routine's `finish` does, if this thread has run a chunk. */
  finish(): { state: unknown } | undefined {
    try {
      return this.runner && { state: this.runner.finish?.() };
    } finally {
      this.opened?.release();
    }
  }

  private open(): Promise<void> | undefined {
    const { routine, contents, accumulated } = this.script;
    const views = [...this.script.views];
    if (accumulated.length > 0) this.accumulators = new Accumulators(accumulated, views);
    const start = (opened: Opened): undefined => {
      this.opened = opened;
      this.runner = (loopRoutines[routine] ?? queryRoutines[routine])(opened.value as never, this.signals);
    };
    const opened = openParcel(contents, views as ArrayBufferView[]);
    return opened instanceof Promise ? opened.then(start) : start(opened);
  }

  private runOpened(chunk: Span, tally: Tally, sent: Items): Promise<void> | undefined {
    const items = sent && this.receive ? this.receive(sent, this.opened!) : sent;
    return this.runFrom(chunk.from, chunk, tally, items);
  }

  /** Stays synchronous until the routine returns a promise. */
  private runFrom(first: number, chunk: Span, tally: Tally, items: Items): Promise<void> | undefined {
    const { grid } = this.script;
    for (let next = first; next < chunk.to && (next === chunk.from || next * grid.width < this.signals.limit());) {
      const from = next;
      const to = (next = this.accumulators ? Math.min(chunk.to, blockEnd(grid, from)) : chunk.to);
      const part = this.accumulators ? items?.slice(from - chunk.from, to - chunk.from) : items;
      const output = this.runner!.run(from, to, part);
      if (output instanceof Promise) {
        return output.then((awaited) => {
          this.collect(from, awaited, tally);
          return this.runFrom(to, chunk, tally, items);
        });
      }
      this.collect(from, output, tally);
    }
    return undefined;
  }

  private collect(from: number, output: unknown, tally: Tally): void {
    const { accumulators, script } = this;
    if (script.hasOutput) tally.output = output;
    accumulators?.harvest(addPartial(tally, blockOf(script.grid, from), accumulators.length));
  }

  private count(chunk: Span, tally: Tally): boolean {
    const { width } = this.script.grid;
    const limit = this.signals.limit();
    tally.iterations += iterationsBelow(chunk, width, limit);
    return limit >= chunk.to * width;
  }

  private fail(tally: Tally, thrown: unknown): false {
    addThrown(tally, thrown, this.signals);
    return false;
  }
}
