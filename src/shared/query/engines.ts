import type { QueryEngine } from './engine.js';
import { kernelEngine } from './numeric/engine.js';
import { radixEngine } from './numeric/radix/engine.js';

/** The engines that are offered each step before JavaScript takes it, in order of preference. */
export const engines: readonly QueryEngine[] = [kernelEngine, radixEngine];
