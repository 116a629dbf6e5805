import type { Span } from '../../shared/kernel/arrays.js';
import { decodeResult, encodeResult, encodeThrown } from '../../shared/kernel/travel/results.js';
import { openParcel, type Opened } from '../../shared/kernel/travel/unpack.js';
import { loopRoutines } from '../../shared/loops/routines.js';
import { queryRoutines } from '../../shared/query/routines.js';
import type { ScriptJob } from '../../shared/schedule/job.js';
import type { RoutineRunner } from '../../shared/schedule/routine.js';
import { type Items, itemsAsArray } from '../../shared/schedule/stretch.js';
import { accumulatedOf, Accumulators, partialLengthOf, type Accumulated } from './accumulators.js';
import { BY_COPY, type Crossing } from './crossing.js';
import { blockEnd, blockOf, gridOf, type Grid, type Share } from './share.js';
import type { Signals } from './signals.js';
import { addPartial, addThrown, iterationsBelow, type Tally, type TallyReader } from './tally.js';

/** A script job as plain data. */
export interface Script {
  readonly grid: Grid;
  readonly routine: string;
  readonly contents: unknown;
  /** One for each of the job's arrays, and undefined for those that are accumulated. */
  readonly views: readonly (ArrayBufferView | undefined)[];
  /** Present on the way to a worker if so many of the views were posted ahead. */
  readonly viewsAhead?: number;
  readonly accumulated: readonly Accumulated[];
  readonly hasOutput: boolean;
  readonly hasFinish: boolean;
}

export function scriptOf(job: ScriptJob, views: Script['views']): Script {
  return {
    grid: gridOf(job),
    routine: job.routine,
    contents: job.parcel.contents,
    views,
    accumulated: accumulatedOf(job),
    hasOutput: job.onOutput !== undefined,
    hasFinish: job.onFinish !== undefined,
  };
}

export function scriptReader(job: ScriptJob, crossing = BY_COPY): TallyReader {
  const { classes } = job.parcel;
  return {
    partialLength: partialLengthOf(job),
    decodeThrown: (encoded) => decodeResult(encoded, classes),
    decodeOutput: (sent) => crossing.receive(sent, classes),
  };
}

/** What became of a thread's `finish`, encoded. */
export type Finish = { readonly state: unknown } | { readonly thrown: unknown };

export function deliverFinish(job: ScriptJob, finish: Finish): void {
  if ('thrown' in finish) throw decodeResult(finish.thrown, job.parcel.classes);
  job.onFinish?.(decodeResult(finish.state, job.parcel.classes));
}

/** A lease's items as `ScriptShare.run` takes them. */
export function encodeItems(job: ScriptJob, items: Items | undefined, crossing = BY_COPY): unknown {
  return items && crossing.sendItems(items, job.parcel.classes);
}

/** One thread's rebuilt functions, and the routine that calls them. */
export class ScriptShare implements Share {
  unpackingMs = 0;
  private classes: Opened['classes'] = [];
  private runner: RoutineRunner | undefined;
  private accumulators: Accumulators | undefined;

  constructor(
    readonly script: Script,
    readonly signals: Signals,
    private readonly crossing: Crossing = BY_COPY,
  ) {}

  run(chunk: Span, tally: Tally, items?: unknown): boolean | Promise<boolean> {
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

  /** Undefined if this thread has run no chunk. */
  finish(): Finish | undefined {
    if (!this.runner) return undefined;
    try {
      const state = this.runner.finish?.();
      return { state: this.script.hasFinish ? encodeResult(state, this.classes) : undefined };
    } catch (thrown) {
      return { thrown: encodeThrown(thrown, this.classes) };
    }
  }

  private open(): Promise<void> | undefined {
    const { routine, contents, accumulated } = this.script;
    const views = [...this.script.views];
    if (accumulated.length > 0) this.accumulators = new Accumulators(accumulated, views);
    const start = (opened: Opened): undefined => {
      this.classes = opened.classes;
      this.runner = (loopRoutines[routine] ?? queryRoutines[routine])(opened.value as never, this.signals);
    };
    const began = performance.now();
    const opened = openParcel(contents, views as ArrayBufferView[]);
    this.unpackingMs = performance.now() - began;
    return opened instanceof Promise ? opened.then(start) : start(opened);
  }

  private runOpened(chunk: Span, tally: Tally, items: unknown): Promise<void> | undefined {
    return this.runFrom(chunk.from, chunk, tally, this.crossing.receive(items, this.classes) as Items | undefined);
  }

  /** Stays synchronous until the routine returns a promise. */
  private runFrom(first: number, chunk: Span, tally: Tally, items: Items | undefined): Promise<void> | undefined {
    const { grid } = this.script;
    for (let next = first; next < chunk.to && (next === chunk.from || next * grid.width < this.signals.limit());) {
      const from = next;
      const to = (next = this.accumulators ? Math.min(chunk.to, blockEnd(grid, from)) : chunk.to);
      const part = this.accumulators && items ? itemsAsArray(items).slice(from - chunk.from, to - chunk.from) : items;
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
    if (script.hasOutput) tally.output = this.crossing.send(output, this.classes);
    if (accumulators) addPartial(tally, blockOf(script.grid, from), accumulators);
  }

  private count(chunk: Span, tally: Tally): boolean {
    const { width } = this.script.grid;
    const limit = this.signals.limit();
    tally.iterations += iterationsBelow(chunk, width, limit);
    return limit >= chunk.to * width;
  }

  private fail(tally: Tally, thrown: unknown): false {
    if (!this.runner) tally.couldNotStart = true;
    addThrown(tally, encodeThrown(thrown, this.classes), this.signals);
    return false;
  }
}
