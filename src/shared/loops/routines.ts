import type { LoopSignals, Routine, RoutineRunner } from '../schedule/routine.js';
import { driverFor, type Body, type Driver, type DriverName } from './drivers.js';
import { LoopState } from './loop-state.js';

export interface LoopPayload {
  readonly body: Body;
  readonly args: unknown;
  readonly width: number;
  /** Whether the body can reach its `loop` parameter. */
  readonly usesLoop: boolean;
  readonly init: (() => unknown) | undefined;
  /** All the items of a `forEach` that has no feed. */
  readonly items: readonly unknown[] | undefined;
}

function loopRoutine(pickDriver: (payload: LoopPayload, signals: LoopSignals) => DriverName): Routine {
  return (payload: LoopPayload, signals): RoutineRunner => {
    const { body, args, width, init } = payload;
    const loop = new LoopState(signals);
    const drive: Driver = driverFor(pickDriver(payload, signals), body);
    let needsInit = init !== undefined;

    function run(from: number, to: number, items: readonly unknown[] | undefined): unknown {
      if (needsInit) {
        loop.local = init!();
        needsInit = false;
      }
      const step = (next: number): number =>
        drive(body, args, loop, next, to * width, width, items ?? payload.items, items ? from : 0);
      const next = step(from * width);
      return loop.pending && resume(loop, step, next);
    }

    return { run, finish: () => (init && !needsInit ? { local: loop.local } : undefined) };
  };
}

async function resume(loop: LoopState, step: (next: number) => number, first: number): Promise<void> {
  for (let next = first; loop.pending; next = step(next)) {
    const { pending } = loop;
    loop.pending = undefined;
    await pending;
  }
}

/** Signals that no other thread can raise, and that the body cannot reach, need no polling. */
const isUndisturbed = ({ usesLoop }: LoopPayload, { alert }: LoopSignals): boolean =>
  !usesLoop && alert.buffer instanceof ArrayBuffer;

export const loopRoutines: Record<string, Routine> = {
  for: loopRoutine((payload, signals) => (isUndisturbed(payload, signals) ? 'undisturbed' : 'range')),
  for2D: loopRoutine(() => 'grid'),
  forEach: loopRoutine(() => 'items'),
};
