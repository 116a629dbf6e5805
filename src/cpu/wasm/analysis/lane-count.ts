import type { Code } from '../../../shared/kernel/ir/program.js';
import { countInstructions } from '../../../shared/kernel/ir/walk.js';
import type { Divergence } from './divergence.js';

const LARGE_KERNEL = 4000;

/** How many iterations to run side by side. */
export function chooseLanes(code: Code, _divergence: Divergence): 4 | 8 | 16 {
  return countInstructions(code.body) > LARGE_KERNEL ? 4 : 8;
}
