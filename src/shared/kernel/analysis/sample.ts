import type { Block, Instruction, Label } from '../ir/program.js';
import { breaksOut, targetOf, tripsOver, walk, type InstructionOf, type Loop } from '../ir/walk.js';
import type { LaunchAnalysis } from './analyse.js';
import { compute, either, isKnown, isPicked, mayBe, PICKS, UNKNOWN, type Cell, type Content } from './contents.js';
import { ANY_AXIS, DATA, type Dependence } from './dependence.js';
import { updateIn } from './updates.js';

/** One way through an iteration, or several that have joined again. */
interface Path {
  /** Halved at each branch that the data decides, so it is 1 where the iteration is sure to get. */
  readonly share: number;
  /** What was stored in each cell, and under `~variable` what each variable holds. */
  readonly slots: Map<number, Content>;
}

export const CELLS_PER_ARRAY = 2 ** 32;
const UPDATERS = /\.(add|sub|mul|min|max|and|or|xor)(_[su])?$/;
const FIRST_TRIPS = 2;
const MAX_INSTRUCTIONS = 2000;

function join(a: Path | undefined, b: Path | undefined): Path | undefined {
  if (!a || !b) return a ?? b;
  const slots = new Map<number, Content>();
  for (const slot of [...a.slots.keys(), ...b.slots.keys()]) {
    const [x, y] = [a, b].map((path) => path.slots.get(slot) ?? { mayBe: [slot] });
    slots.set(slot, either(x, y));
  }
  return { share: a.share + b.share, slots };
}

/** One iteration, run with the launch's numbers but without its data, and what it does to the `watched` arrays. */
export class Sample {
  /** The cells that it is sure to read, unless it stores nothing and so has no use for them. */
  readonly reads = new Set<Cell>();
  /** The cells that it is sure to overwrite with something else. */
  readonly writes = new Map<Cell, Content>();
  /** The cells that it updates if the data says so, with the operand if it does no harm twice (`|= 1`), or else NaN. */
  readonly updates = new Map<Cell, number>();
  private readonly values: Content[] = [];
  private readonly exits = new Map<Label, Path | undefined>();
  private instructions = 0;
  private hasEffect = false;
  /** Whether it met a condition that may hold for one iteration alone, such as `i % 32 === chosen[i >> 5]`. */
  private mayBeSingledOut = false;

  constructor(
    private readonly launch: LaunchAnalysis,
    private readonly dependence: Dependence,
    private readonly watched: readonly boolean[],
    readonly axes: readonly number[],
  ) {
    const end = this.block(launch.survey.program.body, { share: 1, slots: new Map() });
    if (!this.hasEffect) this.reads.clear();
    if (end?.share !== 1) return;
    for (const [cell, content] of end.slots) {
      if (cell > 0 && !mayBe(content).includes(cell)) this.writes.set(cell, content);
    }
  }

  /** Returns undefined if nothing gets to the end, or if it takes too long to find out. */
  private block(block: Block, entry: Path | undefined): Path | undefined {
    let path = (this.instructions += block.length) > MAX_INSTRUCTIONS ? undefined : entry;
    for (let i = 0; i < block.length && path; i++) path = this.instruction(block[i], path);
    return path;
  }

  private instruction(it: Instruction, path: Path): Path | undefined {
    const { values } = this;
    const { shape } = this.launch;
    switch (it.kind) {
      case 'if': {
        const condition = values[it.condition];
        if (isKnown(condition)) return this.block(condition ? it.then : it.else, path);
        const half = () => ({ share: path.share / 2, slots: new Map(path.slots) });
        return join(this.block(it.then, half()), this.block(it.else, half()));
      }
      case 'block':
        return this.leave(it.label, this.block(it.body, path));
      case 'loop':
      case 'for':
        return this.leave(it.label, this.loop(it, path));
      case 'break':
        return void this.exits.set(it.label, join(this.exits.get(it.label), path));
      case 'check':
        return values[it.condition] === 0 ? undefined : path;
      case 'load':
      case 'store':
        return this.access(it, path);
      case 'set':
      case 'foreign':
        path.slots.set(~targetOf(it)!, it.kind === 'set' ? values[it.value] : UNKNOWN);
        return path;
    }
    if (it.kind === 'compute') this.compute(it);
    else if (it.kind === 'const') values[it.result] = it.value;
    else if (it.kind === 'index') values[it.result] = this.axes[it.axis];
    else if (it.kind === 'scalar') values[it.result] = shape.scalars[it.scalar] ?? UNKNOWN;
    else if (it.kind === 'length') values[it.result] = shape.lengths[it.array];
    else if (it.kind === 'get') values[it.result] = path.slots.get(~it.variable) ?? UNKNOWN;
    else if (it.kind === 'loadLocal') values[it.result] = either(UNKNOWN, 0);
    return path;
  }

  private compute({ result, operator, operands }: InstructionOf<'compute'>): void {
    const { values } = this;
    const sources = this.dependence.values;
    values[result] = compute(
      operator,
      operands.map((operand) => values[operand]),
    );
    if (isKnown(values[result]) || this.launch.survey.program.values[result] !== 'bool') return;
    this.mayBeSingledOut ||=
      !(sources[result] & DATA) ||
      (/\.(eq|ne)$/.test(operator) && operands.some((it) => isKnown(values[it]) && sources[it] & ANY_AXIS));
  }

  private access(it: InstructionOf<'load' | 'store'>, path: Path): Path | undefined {
    const { values } = this;
    const index = values[it.index];
    if (isKnown(index) && index >>> 0 >= this.launch.shape.lengths[it.array]) return undefined;
    const cell = isKnown(index) ? (it.array + 1) * CELLS_PER_ARRAY + index : Infinity;
    const isWatched = isKnown(index) && this.watched[it.array];
    if (it.kind === 'load') {
      values[it.result] = { mayBe: [cell], isPicked: !isKnown(index) };
      if (isWatched && path.share === 1) this.reads.add(cell);
      return path;
    }
    const content = values[it.value];
    if (isWatched) path.slots.set(cell, content);
    if (isWatched && !isPicked(content) && mayBe(content).join() === `${cell}`) return path;
    this.hasEffect = true;
    const update = isWatched && !this.mayBeSingledOut && updateIn(this.launch.survey, it, UPDATERS);
    if (update) {
      const operand = PICKS.test(update.operator) ? update.operands.map((it) => values[it]).find(isKnown) : undefined;
      this.updates.set(cell, operand ?? NaN);
    }
    return path;
  }

  /** Follows the first trips, and the last if it is known. */
  private loop(it: Loop, entry: Path): Path | undefined {
    let path: Path | undefined = entry;
    if (it.kind === 'loop') {
      for (let trip = 0; trip < FIRST_TRIPS; trip++) path = this.block(it.body, path);
      return path && this.skipTrips(it, path);
    }
    const [from, to] = [this.values[it.from], this.values[it.to]];
    if (!isKnown(from) || !isKnown(to)) return this.skipTrips(it, path);
    const trips = tripsOver(to - from, it.step);
    for (let trip = 0; trip < trips && path; trip++) {
      if (trip === FIRST_TRIPS && trip < trips - 1) [path, trip] = [this.skipTrips(it, path), trips - 1];
      this.values[it.counter] = from + trip * it.step;
      path = this.block(it.body, path);
    }
    return path;
  }

  /** Forgets the variables that a loop may set. */
  private skipTrips(it: Loop, path: Path): Path {
    const { share, slots } = path;
    walk(it.body, (inner) => {
      const variable = targetOf(inner);
      if (variable !== undefined) slots.set(~variable, either(slots.get(~variable) ?? 0, UNKNOWN));
    });
    if (!breaksOut(it.kind === 'for' ? it.body : [it])) return path;
    this.mayBeSingledOut = true;
    return { share: share / 2, slots };
  }

  private leave(label: Label, path: Path | undefined): Path | undefined {
    const exit = this.exits.get(label);
    this.exits.delete(label);
    return join(path, exit);
  }
}
