import type { Block, Instruction, Label, Value } from '../ir/program.js';
import { canFault, type Access, type InstructionOf } from '../ir/walk.js';
import type { LaunchShape } from '../launch.js';
import { unguardedRange } from './early-loads.js';
import type { Findings } from './findings.js';
import type { LinearForms } from './linear.js';
import { LoopAnalysis } from './loops.js';
import { ANY, banded, between, EITHER, MAX_INT, union, type Range } from './range.js';
import { join, State } from './state.js';
import type { Survey } from './survey.js';
import { rangeOfElements } from './transfer.js';
import { ValueRanges } from './values.js';

/** A launch, without the scalars that make no difference to the analysis. */
export type KnownShape = Omit<LaunchShape, 'scalars'> & { readonly scalars: readonly (number | undefined)[] };

/** Follows the ranges of integers through one iteration that stands for all those of a launch. */
export function analyseRanges(survey: Survey, shape: KnownShape, linear: LinearForms): Findings {
  const walker = new RangeWalker(survey, shape, linear);
  if (shape.steps.to > shape.steps.from && shape.width > 0) {
    walker.block(survey.program.body, new State());
    walker.tryEarlyLoads();
  }
  return walker.findings;
}

/** Each method takes over the state that it is given, and returns the one after, or undefined if nothing gets there. */
export class RangeWalker {
  readonly findings: Findings = {
    doubts: new Set(),
    reaches: new Map(),
    safeAnywhere: new Set(),
    maxTrips: new Map(),
    exactTrips: new Map(),
  };
  readonly values: ValueRanges;
  /** Off while a loop is tried with ranges that are too wide on purpose. */
  recording = true;
  visited = 0;
  private readonly loops: LoopAnalysis;
  private readonly exits = new Map<Label, State | undefined>();
  private readonly axes: Range[];
  private readonly indexes: Value[] = [];

  constructor(
    readonly survey: Survey,
    private readonly shape: KnownShape,
    linear: LinearForms,
  ) {
    const steps = banded(shape.steps.from, shape.steps.to - 1, 1, 0, 0);
    this.axes = survey.program.dimensions === 1 ? [steps] : [between(0, shape.width - 1), steps];
    this.values = new ValueRanges(survey.definitions, steps);
    this.loops = new LoopAnalysis(this, linear);
  }

  block(block: Block, entry: State | undefined): State | undefined {
    let state = entry;
    this.visited += block.length;
    for (let i = 0; i < block.length && state; i++) state = this.instruction(block[i], state);
    return state;
  }

  /** What holds at the breaks to a label since this was last asked. */
  takeExit(label: Label): State | undefined {
    const state = this.exits.get(label);
    this.exits.delete(label);
    return state;
  }

  /** The launch's inputs stand at the top of the body, so by now each has its range. */
  tryEarlyLoads(): void {
    for (const load of [...this.survey.earlyLoads.values()].flat()) {
      const index = unguardedRange(this.survey, load.index, this.values.defined, this.axes.at(-1)!);
      if (index.min < 0 || index.max >= this.shape.lengths[load.array]) continue;
      this.findings.safeAnywhere.add(load);
      this.recordReach(load, index, new State());
    }
  }

  doubt(claim: Instruction): void {
    if (this.recording) this.findings.doubts.add(claim);
  }

  private instruction(it: Instruction, state: State): State | undefined {
    const { values } = this;
    switch (it.kind) {
      case 'compute':
        this.compute(it, state);
        return state;
      case 'const':
        return this.define(state, it.result, between(it.value, it.value));
      case 'index':
        this.indexes[it.axis] = it.result;
        return this.define(state, it.result, this.axes[it.axis]);
      case 'scalar':
      case 'length': {
        const number = it.kind === 'scalar' ? this.shape.scalars[it.scalar] : this.shape.lengths[it.array];
        return this.define(state, it.result, number === undefined ? ANY : between(number, number));
      }
      case 'get':
        return this.get(it, state);
      case 'set':
        if (this.survey.program.variables[it.variable] === 'f32') return state;
        state.variables.set(it.variable, { range: values.of(state, it.value), value: it.value });
        return state;
      case 'check':
        if (values.recomputed(state, it.condition).min === 1) return state;
        this.doubt(it);
        return this.assuming(state, it.condition, 1);
      case 'signal':
        return state;
      case 'if': {
        const otherwise = this.assuming(state.copy(), it.condition, 0);
        return join(this.block(it.then, this.assuming(state, it.condition, 1)), this.block(it.else, otherwise));
      }
      case 'block':
        return join(this.block(it.body, state), this.takeExit(it.label));
      case 'loop':
      case 'for':
        return this.loops.analyse(it, state);
      case 'break':
        return void this.exits.set(it.label, join(this.exits.get(it.label), state));
      case 'foreign':
        // The GPU runs other code in the twin's place, so nothing learnt inside it holds afterwards.
        this.block(it.twin, state.copy());
        for (const variable of this.survey.assigned.get(it)!) state.variables.delete(variable);
        return state;
      default:
        return this.access(it, state);
    }
  }

  private assuming(state: State, condition: Value, truth: number): State | undefined {
    return this.values.assume(state, condition, truth) ? state : undefined;
  }

  private define(state: State, value: Value, range: Range): State {
    const type = this.survey.program.values[value];
    if (type !== 'f32') this.values.defined[value] = type === 'bool' && range === ANY ? EITHER : range;
    return state;
  }

  private compute(it: InstructionOf<'compute'>, state: State): void {
    const { values } = this;
    if (this.survey.program.values[it.result] !== 'f32') values.defined[it.result] = values.compute(state, it);
    const hope = this.recording ? this.survey.hopes.get(it) : undefined;
    if (!hope) return;
    const [a, b] = [it.operands[0], it.operands.at(-1)!];
    const holds = (range: (value: Value) => Range) => hope.holds(range(it.result), range(a), range(b));
    if (!holds((value) => values.of(state, value)) && !holds((value) => values.recomputed(state, value)))
      this.doubt(it);
  }

  private get({ result, variable }: InstructionOf<'get'>, state: State): State {
    if (this.survey.program.variables[variable] === 'f32') return state;
    const content = state.variables.get(variable);
    this.define(state, result, content?.range ?? ANY);
    this.values.implications[result] = content?.implication;
    state.variables.set(variable, { ...content, range: this.values.defined[result], value: result });
    return state;
  }

  private access(it: Access, state: State): State | undefined {
    const { program } = this.survey;
    const last = ('local' in it ? program.locals[it.local].length : this.shape.lengths[it.array]) - 1;
    let index = this.values.of(state, it.index);
    const isInRange = () => index.min >= 0 && index.max <= last;
    if (!isInRange()) index = this.values.recomputed(state, it.index);
    if (this.recording && 'array' in it) this.recordReach(it, index, state);
    if (canFault(it) && !isInRange()) {
      this.doubt(it);
      if (last <= MAX_INT && !this.values.narrow(state, it.index, 0, last)) return undefined;
    }
    if (it.kind === 'load') return this.define(state, it.result, rangeOfElements(program.arrays[it.array].type));
    return it.kind === 'loadLocal' ? this.define(state, it.result, ANY) : state;
  }

  private recordReach(it: Access, index: Range, state: State): void {
    const axes = this.axes.map((whole, axis) => state.narrowed.get(this.indexes[axis]) ?? whole);
    const before = this.findings.reaches.get(it) ?? { index, axes };
    const reach = { index: union(before.index, index), axes: axes.map((it, axis) => union(before.axes[axis], it)) };
    this.findings.reaches.set(it, reach);
  }
}
