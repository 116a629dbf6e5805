/** A function refers to something that cannot travel with it. */
export class CaptureError extends Error {
  override name = 'CaptureError';
}

/** A place in a function's source text. Lines count from 1; columns and offsets from 0. */
export interface SourceLocation {
  readonly source: string;
  readonly start: number;
  readonly end: number;
  readonly line: number;
  readonly column: number;
}

/** A kernel uses something outside the kernel language. */
export class KernelCompileError extends Error {
  override name = 'KernelCompileError';
  readonly location: SourceLocation | undefined;

  constructor(message?: string, options?: { location?: SourceLocation; cause?: unknown }) {
    super(message, options);
    this.location = options?.location;
  }
}

/** The chosen backend does not exist here, or cannot take this work. */
export class BackendUnavailableError extends Error {
  override name = 'BackendUnavailableError';
}

/** A device died or ran out of memory, and the work could not move elsewhere. */
export class DeviceLostError extends Error {
  override name = 'DeviceLostError';
}

/** A worker exited, ran out of memory or could not start. */
export class WorkerLostError extends Error {
  override name = 'WorkerLostError';
}
