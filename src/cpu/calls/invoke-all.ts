import { gatherFaults } from '../../shared/errors/gather.js';
import type { Parcel } from '../../shared/kernel/travel/parcel.js';
import type { TaskControl } from '../../shared/task/control.js';
import { Model } from './model.js';
import { type CallTarget, TaskCall } from './task-call.js';

interface InvokeOptions {
  readonly degree: number;
  readonly onProgress: ((done: number, total: number) => void) | undefined;
}

/** Runs every parcel, at most `degree` at once, whatever the others throw. Ends when none is running. */
export async function invokeAll(
  target: CallTarget,
  parcels: readonly Parcel[],
  control: TaskControl,
  { degree, onProgress }: InvokeOptions,
): Promise<unknown[]> {
  const { cancellation } = control;
  const results = new Array<unknown>(parcels.length);
  const faults: { index: number; error: unknown }[] = [];
  let next = 0;
  let done = 0;

  async function runInTurn(): Promise<void> {
    while (next < parcels.length && !cancellation.requested) {
      const index = next++;
      try {
        results[index] = await new TaskCall(target, Model.variantOf(parcels[index])).run(control);
      } catch (error) {
        if (cancellation.requested && error === cancellation.reason) return;
        faults.push({ index, error });
      }
      done++;
      try {
        onProgress?.(done, parcels.length);
      } catch (error) {
        faults.push({ index, error });
      }
    }
  }
  await Promise.all(Array.from({ length: Math.min(degree, parcels.length) }, runInTurn));

  const errors = faults.sort((a, b) => a.index - b.index).map(({ error }) => error);
  if (errors.length > 0) throw gatherFaults(errors, 'function');
  if (done < parcels.length) throw cancellation.reason;
  return results;
}
