import { KernelCompileError } from '../../errors/index.js';
import type { Value } from '../ir/program.js';
import type { InstructionOf } from '../ir/walk.js';
import type { ArrayUse, IndexList } from '../launch.js';
import type { LaunchAnalysis } from './analyse.js';
import { alongAxis, ANY_AXIS, DATA, findDependence, SINGLES_OUT, type Dependence } from './dependence.js';
import type { Reach } from './findings.js';
import { isExact, type Range } from './range.js';
import type { Survey } from './survey.js';
import { updateIn } from './updates.js';
import { findWitness } from './witness.js';

type Store = InstructionOf<'store'>;

/** The operators of `a[k] += x`, `a[k] = Math.min(a[k], x)` and so on. */
const ACCUMULATORS = /\.(add|sub|min|max)(_[su])?$/;
const FROM_DATA = 'at an index that comes from the data';

const dependences = new WeakMap<Survey, Dependence>();
const sizeOf = (range: Range) => range.max - range.min + 1;

/**
 * Throws if the launch's iterations would meet in a cell of some array, which gives a different answer every time.
 * Returns the cases that only the contents of an array can settle.
 */
export function refuseRaces(launch: LaunchAnalysis, uses: readonly ArrayUse[]): IndexList[] {
  const { survey, findings, shape } = launch;
  if ((shape.steps.to - shape.steps.from) * shape.width < 2) return [];
  const indexLists: IndexList[] = [];
  const watched: boolean[] = [];
  for (const store of survey.accesses) {
    const reach = findings.reaches.get(store);
    if (store.kind !== 'store' || !reach) continue;
    const { reads, window } = uses[store.array];
    const keepsApart = window && differsAlongRow(launch, store);
    watched[store.array] ||= reads && (!keepsApart || spreadsAlongRow(survey, store));
    const problem = !keepsApart && findRace(launch, dependenceOf(survey), store, reach);
    if (!problem) continue;
    const array = indexListOf(launch, store);
    if (array === undefined || uses[array].writes || !problem.includes(FROM_DATA))
      throw new KernelCompileError(problem);
    indexLists.push({ array, target: store.array, problem });
  }
  const witness = shape.checked && watched.includes(true) && findWitness(launch, dependenceOf(survey), watched);
  if (witness) throw new KernelCompileError(witness);
  return indexLists;
}

function dependenceOf(survey: Survey): Dependence {
  if (!dependences.has(survey)) dependences.set(survey, findDependence(survey.program));
  return dependences.get(survey)!;
}

/** A window keeps the rows of a grid apart, but not the iterations of one row. */
function spreadsAlongRow({ program, accesses }: Survey, { array, index }: Store): boolean {
  return program.dimensions === 2 && accesses.some((it) => it.array === array && it.index !== index);
}

/** The array `order`, if the store is to `out[order[i]]` or along the row `out[order[i] * n + j]`. */
function indexListOf({ survey, linear }: LaunchAnalysis, store: Store): number | undefined {
  const terms = [...linear.of(store.index).factors].map(([value, factor]) => ({
    ...survey.definitions[value],
    factor,
  }));
  const [row, column, ...rest] = terms.sort((a, b) => b.factor - a.factor);
  if (survey.program.dimensions !== 1 || row?.kind !== 'load' || rest.length > 0) return undefined;
  const keepsToRow = !column || (column.kind === 'for' && column.factor === 1 && row.factor > 1);
  return keepsToRow && survey.definitions[row.index].kind === 'index' ? row.array : undefined;
}

function differsAlongRow({ survey, linear }: LaunchAnalysis, store: Store): boolean {
  if (survey.program.dimensions === 1) return true;
  return [...linear.of(store.index).factors.keys()].some((value) => {
    const it = survey.definitions[value];
    return it.kind === 'index' && it.axis === 0;
  });
}

function findRace(launch: LaunchAnalysis, dependence: Dependence, store: Store, reach: Reach): string | undefined {
  const { survey, shape } = launch;
  const { name } = survey.program.arrays[store.array];
  const [address, control] = [dependence.values[store.index], dependence.control.get(store)!];
  const iterations = reach.axes.reduce((count, axis) => count * sizeOf(axis), 1);
  const alwaysFaults = reach.index.max < 0 || reach.index.min >= shape.lengths[store.array];
  if (iterations === 1 || alwaysFaults) return undefined;
  const isRead = survey.accesses.some(
    (it) => it.kind === 'load' && it.array === store.array && it.index === store.index,
  );
  const advice =
    `To combine values from many iterations, list ${name} in the \`reduce\` option, as in ` +
    `{ reduce: { sum: [${name}] } }, and only update it: with += or ++, or under min or max with Math.min or Math.max.`;

  const spanned = reach.axes.reduce((axes, range, axis) => (isExact(range) ? axes : axes | alongAxis(axis)), 0);
  const sharedAxes = spanned & ~address;
  const isUnconditional = !(control & ANY_AXIS);
  if (sharedAxes & ~control || (isUnconditional && sizeOf(reach.index) < iterations)) {
    return `Several iterations of this kernel write the same cell of ${name}, and they run at the same time. ${advice}`;
  }
  // Under a guard, a plain store may be a flag that one iteration raises. An update is a count or an extreme.
  if (shape.checked && sharedAxes && isRead && !(control & SINGLES_OUT)) {
    return (
      `Every iteration of this kernel that meets a condition updates the same cell of ${name}, and they run at the ` +
      `same time. ${advice} If only one ever does, pass checked: false.`
    );
  }
  if (shape.checked && address & DATA && updateIn(survey, store, ACCUMULATORS) && !looksPrivate(launch, store.index)) {
    return (
      `This kernel updates ${name} ${FROM_DATA}, so iterations that run at the same time can ` +
      `meet in one cell and lose updates. ${advice} If no index ever repeats, pass checked: false.`
    );
  }
  if (isUnconditional && readsOthersCell(launch, dependence, store, reach)) {
    return (
      `This kernel reads cells of ${name} that other iterations write at the same time. ` +
      'Write the results to a second array, or, for a running total, use the `scan` or `reduce` of a query.'
    );
  }
  return undefined;
}

/** `starts[i] + j` walks a stretch that belongs to the iteration, and `data[i] * n + i` keeps to its column. */
function looksPrivate({ survey, linear, shape }: LaunchAnalysis, index: Value): boolean {
  const terms = [...linear.of(index).factors].map(([value, factor]) => ({ ...survey.definitions[value], factor }));
  if (terms.length !== 2) return false;
  const [unit, other] = terms.sort((a, b) => Math.abs(a.factor) - Math.abs(b.factor));
  if (unit.factor !== 1) return false;
  if (other.factor === 1 && [unit.kind, other.kind].sort().join() === 'for,load') return true;
  return unit.kind === 'index' && survey.program.dimensions === 1 && other.factor >= shape.steps.to - shape.steps.from;
}

/** As in `a[i] = a[i - 1]`: a load that every iteration makes, a whole number of steps away from the store. */
function readsOthersCell({ survey, findings }: LaunchAnalysis, dependence: Dependence, store: Store, reach: Reach) {
  const { stride, low, high } = reach.index;
  if (stride === 0 || low !== high) return false;
  return survey.accesses.some((load) => {
    const index = load.kind === 'load' && load.array === store.array ? findings.reaches.get(load)?.index : undefined;
    if (index?.stride !== stride || index.low !== index.high || dependence.control.get(load)! & ANY_AXIS) return false;
    const distance = Math.abs((index.low - low) / stride);
    return Number.isInteger(distance) && distance > 0 && distance < sizeOf(reach.axes.at(-1)!);
  });
}
