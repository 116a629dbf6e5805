import type { LoopSignals, Routine, RoutineRunner } from '../schedule/routine.js';
import { itemsAsArray } from '../schedule/stretch.js';
import { BodyDriver } from './driver-copies.js';
import type { Body, DriverName } from './drivers.js';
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

/** The same number, held so that the engine counts in integers rather than in doubles. */
const asSmallInteger = (value: number): number => ((value | 0) === value ? value | 0 : value);

function loopRoutine(pickDriver: (payload: LoopPayload, signals: LoopSignals) => DriverName): Routine {
  return (payload: LoopPayload, signals): RoutineRunner => {
    const { body, args, width, init } = payload;
    const loop = new LoopState(signals);
    const driver = BodyDriver.of(pickDriver(payload, signals), body);
    let needsInit = init !== undefined;

    function run(from: number, to: number, items: readonly unknown[] | undefined): unknown {
      if (needsInit) {
        const keep = (state: unknown): void => {
          loop.local = state;
          needsInit = false;
        };
        const state = init!();
        if (state instanceof Promise) return state.then(keep).then(() => run(from, to, items));
        keep(state);
      }
      const end = asSmallInteger(to * width);
      const drive = driver.for(end - from * width);
      function step(first: number): number {
        let next = first;
        while (!loop.pending && next < end && (loop.alert[0] === 0 || next < signals.limit())) {
          next = drive(body, args, loop, asSmallInteger(next), end, width, items ?? payload.items, items ? from : 0);
        }
        return next;
      }
      const next = step(from * width);
      return loop.pending && resume(loop, step, next);
    }

    return {
      run: (from, to, items) => run(from, to, items && itemsAsArray(items)),
      finish: () => (init && !needsInit ? { local: loop.local } : undefined),
    };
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
