import { DeviceLostError } from '../errors/index.js';
import { bytesPerElement, type Span } from '../kernel/arrays.js';
import { cellsOf } from '../kernel/launch.js';
import type { Device } from './device.js';
import type { Job, JobArray } from './job.js';
import { ResidentArray } from './resident-array.js';

const isResident = (array: JobArray): array is JobArray & { data: ResidentArray } =>
  array.data instanceof ResidentArray && (array.use.reads || array.use.writes);

/** Makes the host hold the cells of device arrays that these steps touch. Gives a promise only if any must move. */
export function prepareHost(job: Job, steps: Span): Promise<unknown> | undefined {
  let moves: Promise<void>[] | undefined;
  for (const array of job.arrays) {
    if (!isResident(array)) continue;
    const { data, use } = array;
    const cells = cellsOf(use.window, steps, data.length);
    const markWritten = (): void => void (use.writes && data.wroteOnHost(cells));
    const move = data.bringToHost(cells);
    if (!move) markWritten();
    else {
      // Cells that were lost with a GPU can still be computed afresh.
      const survive = (error: unknown): void => {
        if (!(error instanceof DeviceLostError) || use.reads || !use.writesEveryCell) throw error;
      };
      (moves ??= []).push(move.catch(survive).then(markWritten));
    }
  }
  return moves && Promise.all(moves);
}

/** Bytes of device arrays that would have to move before the device could run the whole job. */
export function bytesToMove(job: Job, device: Device): number {
  let bytes = 0;
  for (const array of job.arrays) {
    if (!isResident(array)) continue;
    const { data, use } = array;
    if (device.ownMemory && !use.reads && use.writesEveryCell) continue;
    const cells = cellsOf(use.window, job.steps, data.length);
    bytes += data.missingCells(cells, device.ownMemory ? device : undefined) * bytesPerElement(data.type);
  }
  return bytes;
}
