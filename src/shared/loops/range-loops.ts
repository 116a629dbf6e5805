import type { AnyFunction } from '../kernel/captures/wrappers.js';
import type { LoopResult } from '../schedule/request.js';
import type { Task } from '../task/task.js';
import type { Runtime } from './engine.js';
import { LOOP_RULES } from './loop-options.js';
import { compilesAsKernel, type LoopCall, lowerKernel, lowerScript, preparedLoop } from './lower.js';
import { type Prepared, startOperation } from './operation.js';
import { aFunction, integerFrom } from './options.js';

type AnyLoopOptions = LoopCall['options'] | undefined;

const anInteger = integerFrom(-Infinity);
const aSize = integerFrom(0);

function prepare(call: LoopCall): Prepared<LoopResult> {
  aFunction(call.body, 'The body of a loop');
  if (!Number.isSafeInteger((call.steps.to - call.steps.from) * call.width)) {
    throw new RangeError('A loop has at most 2^53 - 1 iterations.');
  }
  const compiled = compilesAsKernel(call) ? lowerKernel(call) : undefined;
  return typeof compiled === 'object' ? preparedLoop(compiled, call) : preparedLoop(lowerScript(call), call, compiled);
}

export function startFor(
  defaultRuntime: () => Runtime,
  from: number,
  to: number,
  body: AnyFunction,
  options: AnyLoopOptions,
): Task<LoopResult> {
  const operation = { name: 'parallelFor', options, rules: LOOP_RULES, defaultRuntime, ignoresSignal: from >= to };
  return startOperation(operation, (settings) => {
    anInteger(from, 'The first bound of parallelFor');
    anInteger(to, 'The second bound of parallelFor');
    const steps = { from, to: Math.max(from, to) };
    return prepare({ routine: 'for', body, steps, width: 1, options: options ?? {}, settings });
  });
}

export function startFor2D(
  defaultRuntime: () => Runtime,
  width: number,
  height: number,
  body: AnyFunction,
  options: AnyLoopOptions,
): Task<LoopResult> {
  const isEmpty = width === 0 || height === 0;
  const operation = { name: 'parallelFor2D', options, rules: LOOP_RULES, defaultRuntime, ignoresSignal: isEmpty };
  return startOperation(operation, (settings) => {
    aSize(width, 'The width of parallelFor2D');
    aSize(height, 'The height of parallelFor2D');
    const steps = { from: 0, to: isEmpty ? 0 : height };
    return prepare({ routine: 'for2D', body, steps, width: Math.max(1, width), options: options ?? {}, settings });
  });
}
