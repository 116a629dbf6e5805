import type { ArrayTypeName, NumberArray, Span, TypedArray } from '../../kernel/arrays.js';
import { kernelJob } from '../../loops/jobs.js';
import type { Options } from '../../loops/options.js';
import type { Device } from '../../schedule/device.js';
import type { ResidentArray } from '../../schedule/resident-array.js';
import type { DeviceArrayFactory } from '../engine.js';
import { hostNumbers } from '../run/rows.js';
import type { Scope } from '../run/scope.js';
import type { Arguments, Template } from './template.js';

/** How the positions of a view are cut into launches. */
export interface Pace {
  readonly first: number;
  readonly largest: number;
  /** The reader may stop early, so a fault must wait until everything before it has been read. */
  readonly lazy: boolean;
}

/** Large enough to hide the cost of a launch on any device, and 16 MiB for each array that a window needs. */
const WINDOW = 2 ** 22;
const GROWTH = 4;

export const AT_ONCE: Pace = { first: Infinity, largest: Infinity, lazy: false };
export const IN_WINDOWS: Pace = { first: WINDOW, largest: WINDOW, lazy: false };
/** An answer near the start costs little, and one far on costs at most `GROWTH` times what it must. */
export const GROWING: Pace = { first: 2 ** 13, largest: WINDOW, lazy: true };

/** One run of a claim: its launches, its progress, and the arrays between its kernels. */
export class NumericRun {
  private readonly owned = new Set<NumberArray>();
  private onProgress: Options['onProgress'];

  constructor(
    readonly scope: Scope,
    private readonly createDeviceArray: DeviceArrayFactory,
    reportsProgress: boolean,
  ) {
    this.onProgress = reportsProgress ? scope.context.onProgress : undefined;
  }

  /** A zeroed array that lasts until it is released, or the run ends. */
  array(type: ArrayTypeName, length: number): ResidentArray {
    const array = this.createDeviceArray(type, length);
    this.owned.add(array);
    return array;
  }

  release(...arrays: NumberArray[]): void {
    for (const array of arrays) if (this.owned.delete(array)) (array as ResidentArray).free();
  }

  owns(array: NumberArray | undefined): array is ResidentArray {
    return array !== undefined && this.owned.has(array);
  }

  /** Lets an array outlive the run. */
  handOver(array: ResidentArray): ResidentArray {
    this.owned.delete(array);
    return array;
  }

  end(): void {
    this.release(...this.owned);
  }

  /** A view that lasts as long as the array does. */
  read(array: NumberArray): Promise<TypedArray> {
    return hostNumbers({ kind: 'numbers', start: 0, length: Infinity, load: () => array }, this.scope);
  }

  /** The GPU, if one has been found. With backend 'gpu' it has. */
  get gpu(): Device | undefined {
    return this.scope.context.settings.runtime.engine.scheduler.roster.gpu;
  }

  noteCpuFallback(why: string): void {
    this.scope.context.control.addReport(`Part of it ran on the CPU: ${why}.`, []);
  }

  /** Runs a kernel. One that is past a limit of the GPU runs on the CPU, and the report says so. */
  async launch(template: Template, values: Arguments, steps: Span | number, more: LaunchOptions = {}): Promise<void> {
    const span = typeof steps === 'number' ? { from: 0, to: steps } : steps;
    if (span.from === span.to) return;
    const { settings } = this.scope.context;
    const job = kernelJob(template.with(values), span, 1, settings);
    const refusal = more.notOnGpu ?? (settings.backend === 'gpu' ? this.gpu?.refusal(job) : undefined);
    if (refusal && settings.backend !== 'cpu') this.noteCpuFallback(refusal);
    await this.scope.run(job, { onProgress: more.onProgress, backend: refusal ? 'cpu' : settings.backend });
  }

  /** Works through positions 0 to `length` in order. The first such pass of a query is the one that shows as progress. */
  async *windows<T>(
    length: number,
    pace: Pace,
    work: (span: Span, more: LaunchOptions) => Promise<T>,
  ): AsyncGenerator<T, void> {
    const report = this.takeProgress(length);
    let fault: unknown;
    for (let from = 0, end = length, size = pace.first; from < end;) {
      const span = { from, to: Math.min(end, from + size) };
      let result: T;
      try {
        result = await work(span, { onProgress: report && ((done) => report(span.from + done)) });
      } catch (error) {
        const faultAt = pace.lazy ? firstFaultIn(error, span) : undefined;
        if (faultAt === undefined) throw error;
        [fault, end] = [error, faultAt];
        continue;
      }
      yield result;
      [from, size] = [span.to, Math.min(pace.largest, size * GROWTH)];
    }
    if (fault) throw fault;
  }

  private takeProgress(total: number): ((done: number) => void) | undefined {
    const { onProgress } = this;
    this.onProgress = undefined;
    let reported = 0;
    return onProgress && ((done) => void (done > reported && onProgress((reported = done), total)));
  }
}

export interface LaunchOptions {
  readonly onProgress?: Options['onProgress'];
  /** Why the kernel should stay on the CPU. */
  readonly notOnGpu?: string;
}

function firstFaultIn(error: unknown, { from, to }: Span): number | undefined {
  if (!(error instanceof AggregateError)) return undefined;
  const first = error.errors.reduce((least: number, fault) => Math.min(least, fault?.iteration), Infinity);
  return first >= from && first < to ? first : undefined;
}
