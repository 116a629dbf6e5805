import type { JobScheduler } from '../schedule/scheduler.js';
import type { Trace } from '../schedule/trace.js';
import type { DeviceKind } from '../task/control.js';
import type { LiveTasks } from './live-tasks.js';
import type { DefaultOptions } from './options.js';

export interface DeviceInfo {
  name: string;
  kind: DeviceKind;
  /** A GPU that is emulated on the CPU's cores. Its timings say nothing about graphics hardware. */
  software: boolean;
}

/** A set of workers and devices, with default options. */
export interface Runtime {
  devices(): Promise<DeviceInfo[]>;
  /** Starts recording a timeline of chunks and transfers. */
  trace(): Trace;
  /** Cancels what is still running, and releases the workers and devices. */
  close(): Promise<void>;
  /** @internal */
  readonly engine: Engine;
}

/**
 * A runtime as operations see it.
 * @internal
 */
export interface Engine {
  readonly defaults: DefaultOptions;
  readonly scheduler: JobScheduler;
  /** Tasks that have started and not ended, for `close()` to settle. */
  readonly live: LiveTasks;
  readonly closed: boolean;
}
