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

/** The threads that plain calls run on, and why they do. */
export interface Venue {
  readonly name: string;
  readonly reason: string;
}

/** A task's cancellation as its work sees it. Far cheaper to make than an AbortSignal. */
export interface Cancellation {
  readonly requested: boolean;
  readonly reason: unknown;
  /** Calls `listener` once when cancellation is requested, unless the returned function was called first. */
  subscribe(listener: () => void): () => void;
}

/** Where work says how it went. */
export interface Ending {
  complete(result: unknown): void;
  fail(thrown: unknown): void;
}

/** Work that goes on elsewhere, and knows better than its task how far it is. */
export interface Delegate {
  readonly status: TaskStatus;
  cancel(reason: unknown): void;
}

/** What a task hands to its work. Work that throws `cancellation.reason` after a request ends the task canceled. */
export interface TaskControl extends Ending {
  readonly cancellation: Cancellation;
  /** Adds to the task's report. Entries for the same device and path are summed. */
  addReport(reason: string, devices: readonly DeviceReport[]): void;
  /** The same for plain calls. One alone takes no memory of its own. */
  reportCalls(venue: Venue, calls: number, ms: number): void;
  /**
   * Until it ends, the task shows the delegate's status and passes a cancel on. If the work then returns no promise,
   * the delegate ends the task with `complete` or `fail`.
   */
  delegateTo(delegate: Delegate): void;
}

export type FinalStatus = 'completed' | 'faulted' | 'canceled';
export type TaskStatus = 'created' | 'waiting' | 'running' | 'waitingForChildren' | FinalStatus;
