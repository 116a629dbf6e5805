import type { Variable } from '../ir/program.js';
import { tripsOver, type InstructionOf, type Loop } from '../ir/walk.js';
import { Drifts, overTrips, tripsWithDrift, type LastPass } from './drift.js';
import { combine, type LinearForms } from './linear.js';
import { ANY, banded, clip, fitsSigned, includes, union, widen, type Range } from './range.js';
import type { RangeWalker } from './ranges.js';
import { join, type State } from './state.js';

/** Nested loops multiply the passes. After this many instructions, each loop gets one pass, with no assumptions. */
const WORK_LIMIT = 100_000;

/** The ranges of variables at the top of a loop, over all of its trips. */
type Head = Map<Variable, Range>;

/** Finds ranges that hold on every trip of a loop, and how many trips there can be. */
export class LoopAnalysis {
  private readonly lastTrips = new Map<Loop, number>();
  private readonly lastPass: LastPass;

  constructor(
    private readonly walker: RangeWalker,
    private readonly linear: LinearForms,
  ) {
    this.lastPass = { assigned: walker.survey.assigned, ranges: walker.values.defined, trips: this.lastTrips };
  }

  analyse(loop: Loop, entry: State): State | undefined {
    const { walker } = this;
    const counted = loop.kind === 'for' ? this.count(loop, entry) : undefined;
    if (counted?.trips === 0) return entry;

    const start = this.startOf(loop, entry);
    const settled = this.settle(loop, entry, start);
    let { end } = settled;
    const drifts = new Drifts(this.lastPass);
    const trips = counted?.trips ?? this.boundOf(loop, entry, end, drifts);
    if (settled.widened) end = this.trip(loop, entry, this.tighten(loop, start, end, trips, drifts));
    this.noteTrips(loop, trips);
    const broken = walker.takeExit(loop.label);
    return counted ? join(join(broken, end), counted.mayBeEmpty ? entry : undefined) : broken;
  }

  /** Works out the counter's range, and what is known of the number of trips. */
  private count(loop: InstructionOf<'for'>, entry: State): { trips: number; mayBeEmpty: boolean } {
    const { values, findings, recording } = this.walker;
    const [from, to] = [values.recomputed(entry, loop.from), values.recomputed(entry, loop.to)];
    const [lower, upper] = loop.step > 0 ? [from, to] : [to, from];
    const parallel = lower.stride === upper.stride;
    const longest = Math.min(upper.max - lower.min, parallel ? upper.high - lower.low : Infinity);
    const shortest = Math.max(upper.min - lower.max, parallel ? upper.low - lower.high : -Infinity);

    const { constant, factors } = combine(this.linear.of(loop.to), this.linear.of(loop.from), -1);
    const isSteady = factors.size === 0 && fitsSigned(from.min + constant, from.max + constant);
    const exact = isSteady ? tripsOver(constant, loop.step) : undefined;
    const trips = exact ?? tripsOver(longest, Math.abs(loop.step));
    const mayBeEmpty = exact === undefined ? shortest <= 0 : exact === 0;
    if (mayBeEmpty) this.walker.doubt(loop);
    if (recording && !(findings.exactTrips.has(loop) && exact !== undefined)) findings.exactTrips.set(loop, exact);
    if (trips === 0 || longest <= 0) {
      this.noteTrips(loop, 0);
      return { trips: 0, mayBeEmpty };
    }

    const travel = (trips - 1) * Math.abs(loop.step);
    if (loop.step > 0) {
      const max = Math.min(from.max + travel, to.max - 1);
      const high = Math.min(from.high + travel, parallel ? to.high - 1 : Infinity);
      values.defined[loop.counter] = banded(from.min, max, from.stride, from.low, high);
    } else {
      const min = Math.max(from.min - travel, to.min + 1);
      const low = Math.max(from.low - travel, parallel ? to.low + 1 : -Infinity);
      values.defined[loop.counter] = banded(min, from.max, from.stride, low, from.high);
    }
    return { trips, mayBeEmpty };
  }

  private noteTrips(loop: Loop, trips: number): void {
    const { findings, recording } = this.walker;
    this.lastTrips.set(loop, trips);
    if (recording) findings.maxTrips.set(loop, Math.max(trips, findings.maxTrips.get(loop) ?? 0));
  }

  /** Bools are left out: they seldom bound anything, and each would cost a pass. */
  private startOf(loop: Loop, entry: State): Head {
    const { survey, visited } = this.walker;
    const start: Head = new Map();
    for (const variable of visited < WORK_LIMIT ? survey.assigned.get(loop)! : []) {
      const range = entry.variables.get(variable)?.range;
      if (range && survey.program.variables[variable] === 'i32') start.set(variable, range);
    }
    return start;
  }

  /** Grows the head until a trip stays inside it. Once it has been widened, the passes are not recorded. */
  private settle(loop: Loop, entry: State, start: Head): { end: State | undefined; widened: boolean } {
    const { walker } = this;
    const { recording } = walker;
    const head = new Map(start);
    let widened = false;
    for (let pass = 0; ; pass++) {
      const end = this.trip(loop, entry, head);
      const escaped = end ? [...head].filter(([variable, range]) => !includes(range, rangeIn(end, variable))) : [];
      if (escaped.length === 0) {
        walker.recording = recording;
        return { end, widened };
      }
      for (const [variable, range] of escaped) {
        const after = rangeIn(end!, variable);
        // A variable that is set from a counter settles in a second pass. One that accumulates never would.
        const mayJoin = pass === 0 && !new Drifts(this.lastPass).perTrip(loop, variable);
        head.set(variable, mayJoin ? union(range, after) : walker.visited < WORK_LIMIT ? widen(range, after) : ANY);
        widened ||= !mayJoin;
      }
      walker.recording = recording && !widened;
    }
  }

  /** Wins back what widening gave up, from the guards inside the loop and from the number of trips. */
  private tighten(loop: Loop, start: Head, end: State | undefined, trips: number, drifts: Drifts): Head {
    const head: Head = new Map();
    for (const [variable, first] of start) {
      const guarded = end ? union(first, rangeIn(end, variable)) : first;
      const { least, most } = overTrips(drifts.perTrip(loop, variable), trips);
      const grown = banded(first.min + least, first.max + most, first.stride, first.low + least, first.high + most);
      const best = grown.stride === 0 ? clip(guarded, grown.min, grown.max) : clip(grown, guarded.min, guarded.max);
      head.set(variable, best ?? guarded);
    }
    return head;
  }

  private trip(loop: Loop, entry: State, head: Head): State | undefined {
    const state = entry.copy();
    for (const variable of this.walker.survey.assigned.get(loop)!) state.variables.delete(variable);
    head.forEach((range, variable) => state.variables.set(variable, { range }));
    this.walker.takeExit(loop.label);
    if (loop.kind === 'for') {
      const [lower, upper] = loop.step > 0 ? [loop.from, loop.to] : [loop.to, loop.from];
      if (!this.walker.values.order(state, lower, upper, 1)) return undefined;
    }
    return this.walker.block(loop.body, state);
  }

  /** Bounds a `while` by a variable that moves steadily and is still within a guard after every full trip. */
  private boundOf(loop: Loop, entry: State, end: State | undefined, drifts: Drifts): number {
    if (!end) return 1;
    const { assigned, program } = this.walker.survey;
    let trips = Infinity;
    for (const variable of assigned.get(loop)!) {
      const drift = program.variables[variable] === 'i32' ? drifts.perTrip(loop, variable) : undefined;
      if (drift) trips = Math.min(trips, tripsWithDrift(drift, rangeIn(entry, variable), rangeIn(end, variable)));
    }
    return trips;
  }
}

const rangeIn = (state: State, variable: Variable) => state.variables.get(variable)?.range ?? ANY;
