import type { LaunchAnalysis } from './analyse.js';
import { isKnown, isPicked, type Cell } from './contents.js';
import type { Dependence } from './dependence.js';
import { CELLS_PER_ARRAY, Sample } from './sample.js';
import type { Survey } from './survey.js';

const MAX_SAMPLES = 10;
/** A sort or an elimination has new numbers in each of thousands of launches, which should not all pay for a search. */
const MAX_VAIN_SEARCHES = 32;

const vainSearches = new WeakMap<Survey, number>();
const arrayOf = (cell: Cell) => Math.floor(cell / CELLS_PER_ARRAY) - 1;

/** Runs a few iterations in search of two that meet in a cell of a `watched` array, and says what they do there. */
export function findWitness(launch: LaunchAnalysis, dependence: Dependence, watched: boolean[]): string | undefined {
  const searches = vainSearches.get(launch.survey) ?? 0;
  if (searches === MAX_VAIN_SEARCHES) return undefined;
  const { program } = launch.survey;
  const { steps, width, lengths } = launch.shape;
  const [first, last] = [steps.from * width, steps.to * width - 1];
  const middle = Math.floor((steps.from + steps.to) / 2) * width + (width >> 1);
  const iterations = new Set([middle, middle - 1, first, first + 1, last]);
  const samples: Sample[] = [];
  const nameOf = ({ axes }: Sample) => (axes.length === 1 ? axes[0] : `(${axes.join(', ')})`);
  const placeOf = (cell: Cell) => `${program.arrays[arrayOf(cell)].name}[${cell % CELLS_PER_ARRAY}]`;

  for (const iteration of iterations) {
    const y = Math.floor(iteration / width);
    const sample = new Sample(launch, dependence, watched, program.dimensions === 1 ? [y] : [iteration - y * width, y]);
    for (const other of samples) {
      for (const [cell, operand] of sample.updates) {
        if (!other.updates.has(cell) || other.updates.get(cell) === operand) continue;
        return (
          `Iterations ${nameOf(other)} and ${nameOf(sample)} of this kernel can both update ${placeOf(cell)} at the ` +
          'same time, and one update would be lost. Loop over the cells, so that one iteration makes all the updates ' +
          'of each, or, for a sum, min or max, use the `reduce` option. If they never both do, pass checked: false.'
        );
      }
      for (const [reader, writer] of [
        [sample, other],
        [other, sample],
      ]) {
        const cell = spoiledRead(reader, writer);
        if (!cell) continue;
        return (
          `Iteration ${nameOf(reader)} of this kernel reads ${placeOf(cell)}, which iteration ${nameOf(writer)} ` +
          'writes at the same time. Write the results to a second array, or read the cell before the loop. ' +
          'If the write never changes it, pass checked: false.'
        );
      }
    }
    samples.push(sample);

    // Who writes the cells that it reads? If iterations go through the array evenly, the distance tells.
    const [own] = sample.writes.keys();
    for (const cell of sample.reads) {
      const stride = Math.max(1, Math.round(lengths[arrayOf(cell)] / (last - first + 1)));
      const guess = iteration + Math.round((cell - own) / stride);
      if (guess >= first && guess <= last && iterations.size < MAX_SAMPLES) iterations.add(guess);
    }
  }
  vainSearches.set(launch.survey, searches + 1);
  return undefined;
}

/**
 * A cell that one reads and the other changes. A fixed value may be what the cell held, as on a boundary. So may
 * one that the data picks, as in a pivot row, and that counts only if each iteration reads what the other writes.
 */
function spoiledRead(reader: Sample, writer: Sample): Cell | undefined {
  for (const [cell, content] of writer.writes) {
    if (!reader.reads.has(cell) || writer.reads.size === 0 || isKnown(content)) continue;
    if (!isPicked(content) || [...reader.writes.keys()].some((it) => it !== cell && writer.reads.has(it))) return cell;
  }
  return undefined;
}
