import type { SessionOptions, TransferEvent } from '../../shared/schedule/device.js';

export type OnTransfer = SessionOptions['onTransfer'];

/** When a copy starts. The clock is read only for a trace. */
export const transferStart = (onTransfer: OnTransfer): number => (onTransfer ? performance.now() : 0);

/** Tells a trace of a copy between the caller's arrays and the threads' memory, which has just ended. */
export function transferEnd(
  onTransfer: OnTransfer,
  direction: TransferEvent['direction'],
  bytes: number,
  start: number,
): void {
  if (bytes > 0) onTransfer?.({ direction, bytes, start, end: performance.now() });
}
