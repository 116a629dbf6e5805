import type { ArrayUse, Window } from '../launch.js';
import type { LaunchAnalysis } from './analyse.js';
import { writesEveryCell } from './coverage.js';
import { union, type Range } from './range.js';

/** Overlapping windows that are wider than this, and than half of their array, save no copying. */
const NARROW_WINDOW = 64;

/** How a launch uses each array. One that is written has a window only if no two steps' windows overlap. */
export function findUses(launch: LaunchAnalysis): ArrayUse[] {
  const { survey, findings, shape } = launch;
  return survey.program.arrays.map((_, array) => {
    let [reads, writes] = [false, false];
    let cells: Range | undefined;
    for (const access of survey.accesses) {
      if (access.array !== array || access.kind === 'reduce') continue;
      reads ||= access.kind === 'load';
      writes ||= access.kind === 'store';
      const index = findings.reaches.get(access)?.index;
      if (index) cells = union(cells ?? index, index);
    }
    const window = cells && windowOver(cells, writes, shape.lengths[array]);
    return { reads, writes, window, writesEveryCell: writes && !!window && writesEveryCell(launch, array, window) };
  });
}

function windowOver({ stride, low, high }: Range, writes: boolean, length: number): Window | undefined {
  const isDisjoint = high - low < Math.abs(stride);
  const isWorthHaving = !writes && stride !== 0 && high - low < Math.max(NARROW_WINDOW, length / 2);
  // Adding zero turns -0 into 0.
  return isDisjoint || isWorthHaving ? { stride, low: low + 0, high: high + 0 } : undefined;
}
