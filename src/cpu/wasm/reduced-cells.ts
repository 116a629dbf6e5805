import type { PartialSource, Section } from '../../shared/schedule/partials.js';
import { REDUCE_IDENTITY } from '../../shared/schedule/reduction.js';
import type { RunnerSetup } from './runner.js';

/** The doubles in a workspace that a kernel updates in place of its `reduce` arrays. */
export class ReducedCells implements PartialSource {
  readonly sections: Section[] = [];
  private cells: Float64Array;

  constructor(
    private readonly setup: RunnerSetup,
    readonly length: number,
  ) {
    setup.layout.reduce.forEach((operator, array) => {
      if (operator) this.sections.push({ operator, length: setup.shape.lengths[array] });
    });
    this.cells = this.view();
    this.reset();
  }

  harvest(into: Float64Array, at: number): void {
    // Growing an unshared memory detaches its views.
    if (this.cells.length === 0) this.cells = this.view();
    into.set(this.cells, at);
    this.reset();
  }

  private view(): Float64Array {
    const { memory, workspace, layout } = this.setup;
    return new Float64Array(memory.buffer, workspace + layout.cells, this.length);
  }

  private reset(): void {
    let start = 0;
    for (const { operator, length } of this.sections)
      this.cells.fill(REDUCE_IDENTITY[operator], start, (start += length));
  }
}
