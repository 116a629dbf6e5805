import type { TypedArray } from '../shared/kernel/arrays.js';
import type { BodyView, DeviceArray } from '../shared/loops/device-array.js';
import { startForEach } from '../shared/loops/for-each.js';
import type { LoopOptions } from '../shared/loops/loop-options.js';
import type { Loop } from '../shared/loops/loop-state.js';
import { startFor, startFor2D } from '../shared/loops/range-loops.js';
import type { LoopResult } from '../shared/schedule/request.js';
import type { Task } from '../shared/task/task.js';
import { defaultRuntime } from './default-runtime.js';

type AnyLoopOptions = LoopOptions<unknown, unknown> | undefined;

/**
 * For a wrapped body, TypeScript takes an absent option to be `never` rather than the default. Where `T` is a type
 * parameter, `Absent` stays unknown, which leaves just `T`.
 */
type Given<T> = [T, undefined] extends [never, infer Absent] ? (unknown extends Absent ? never : Absent) : T;

/** Runs `body` for each integer from `from` up to, but not including, `to`. */
export function parallelFor<Args = undefined, Local = undefined>(
  from: number,
  to: number,
  body: (i: number, args: NoInfer<BodyView<Given<Args>>>, loop: NoInfer<Loop<Given<Local>>>) => unknown,
  options?: LoopOptions<Args, Local>,
): Task<LoopResult> {
  return startFor(defaultRuntime, from, to, body, options as AnyLoopOptions);
}

/** Runs `body` for each cell of a grid. Chunks are whole rows, and an iteration's number is `y * width + x`. */
export function parallelFor2D<Args = undefined, Local = undefined>(
  width: number,
  height: number,
  body: (x: number, y: number, args: NoInfer<BodyView<Given<Args>>>, loop: NoInfer<Loop<Given<Local>>>) => unknown,
  options?: LoopOptions<Args, Local>,
): Task<LoopResult> {
  return startFor2D(defaultRuntime, width, height, body, options as AnyLoopOptions);
}

/** Runs `body` for each item. A source of unknown length is read only a little ahead of the work. */
export function parallelForEach<Item = number, Args = undefined, Local = undefined>(
  source: Iterable<Item> | AsyncIterable<Item> | DeviceArray<TypedArray>,
  body: (item: NoInfer<Item>, args: NoInfer<BodyView<Given<Args>>>, loop: NoInfer<Loop<Given<Local>>>) => unknown,
  options?: LoopOptions<Args, Local>,
): Task<LoopResult> {
  return startForEach(defaultRuntime, source, body, options as AnyLoopOptions);
}
