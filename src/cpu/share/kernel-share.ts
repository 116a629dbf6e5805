import type { Span } from '../../shared/kernel/arrays.js';
import { KernelRunner, type EarlyEnd, type RunnerSetup } from '../wasm/runner.js';
import { blockEnd, blockOf, type Grid, type Share } from './share.js';
import type { Signals } from './signals.js';
import { addPartial, addThrown, iterationsBelow, type Tally } from './tally.js';

/** Runs a compiled kernel on arrays that are in the heap already. */
export class KernelShare implements Share {
  readonly runner: KernelRunner;
  /** The block that has been begun and not harvested. */
  private openBlock: number | undefined;

  constructor(
    setup: RunnerSetup,
    private readonly grid: Grid,
    readonly signals: Signals,
  ) {
    this.runner = new KernelRunner(setup);
  }

  run(chunk: Span, tally: Tally): boolean {
    tally.chunks++;
    const complete = this.runPart(chunk, tally);
    this.harvest(tally);
    return complete;
  }

  /** Runs steps that may start or end inside a block. After the last part of a chunk, call `harvest`. */
  runPart(steps: Span, tally: Tally): boolean {
    const { grid, signals } = this;
    for (let from = steps.from, to; from < steps.to; from = to) {
      if (from * grid.width >= signals.limit()) return false;
      const end = this.runner.reduced ? blockEnd(grid, from) : Infinity;
      to = Math.min(steps.to, end);
      if (end !== Infinity) this.openBlock = blockOf(grid, from);
      if (!this.call({ from, to }, tally)) return false;
      if (to === end) this.harvest(tally);
    }
    return true;
  }

  harvest(tally: Tally): void {
    if (this.openBlock === undefined) return;
    addPartial(tally, this.openBlock, this.runner.reduced!);
    this.openBlock = undefined;
  }

  private call(steps: Span, tally: Tally): boolean {
    let ending: EarlyEnd | undefined;
    try {
      ending = this.runner.run(steps.from, steps.to);
    } catch (thrown) {
      addThrown(tally, thrown, this.signals);
      return false;
    }
    if (ending) this.raise(ending, tally);
    tally.iterations += iterationsBelow(steps, this.grid.width, ending ? this.signals.limit() : Infinity);
    return !ending;
  }

  private raise({ fault, breakAt, stopped }: EarlyEnd, tally: Tally): void {
    if (breakAt !== undefined) this.signals.break(breakAt);
    if (stopped) this.signals.stop();
    if (!fault) return;
    tally.kernelFault ??= fault;
    this.signals.lower(-Infinity);
  }
}
