import type { Runtime } from '../shared/loops/engine.js';
import { createRuntime } from './runtime.js';

let runtime: Runtime | undefined;

export function defaultRuntime(): Runtime {
  return (runtime ??= createRuntime());
}
