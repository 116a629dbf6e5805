export type DeviceKind = 'cpu' | 'gpu' | 'remote';
export type ExecutionPath = 'simd' | 'js' | 'wgsl';

export interface DeviceReport {
  name: string;
  kind: DeviceKind;
  path: ExecutionPath;
  iterations: number;
  chunks: number;
  ms: number;
}

export interface TaskReport {
  ms: number;
  /** Why the work ran where it did, in words. */
  reason: string;
  devices: DeviceReport[];
}

/** A task's cancellation as its work sees it. Far cheaper to make than an AbortSignal. */
export interface Cancellation {
  readonly requested: boolean;
  readonly reason: unknown;
  /** Calls `listener` once when cancellation is requested, unless the returned function was called first. */
  subscribe(listener: () => void): () => void;
}

/** What a task hands to its work. Work that throws `cancellation.reason` after a request ends the task canceled. */
export interface TaskControl {
  readonly cancellation: Cancellation;
  /** Adds to the task's report. Entries for the same device and path are summed. */
  addReport(reason: string, devices: readonly DeviceReport[]): void;
  /** For work that goes on elsewhere: until it ends, the task shows the status of `source`. */
  showStatusOf(source: { readonly status: TaskStatus }): void;
}

export type FinalStatus = 'completed' | 'faulted' | 'canceled';
export type TaskStatus = 'created' | 'waiting' | 'running' | 'waitingForChildren' | FinalStatus;
