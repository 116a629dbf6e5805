import { Ending, Header, type WorkspaceLayout } from '../abi.js';
import type { Width } from '../analysis/widths.js';
import { call, i32, op, type Expression, type Local } from '../binary/expression.js';
import { FunctionWriter } from '../binary/function-writer.js';
import { scalarOperation } from './scalar-operators.js';
import { Workspace } from './workspace.js';

export interface DriverSetup {
  readonly dimensions: 1 | 2;
  readonly layout: WorkspaceLayout;
  readonly shared: boolean;
  /** Those of the functions that follow the driver, which `emitStrip` made. */
  readonly widths: readonly Width[];
  /** Whether one more follows, which runs one iteration at a time. See analysis/occupancy.ts. */
  readonly hasScalarCopy: boolean;
  /** See analysis/tiles.ts. */
  readonly crossedArrays: readonly number[];
  /** The most iterations in one call of a strip. A power of two. */
  readonly stripLength: number;
}

/** A tile's rows share a cache line of floats, and it has few enough columns for their pages to stay mapped. */
const TILE = { rows: 16, columns: 512 };
/** A shorter array stays in a core's own cache, whatever the order. */
const TILED_FROM_CELLS = 2 ** 17;
/** Vectors that keep losing are tried again after this many strips. */
const MOST_SCALAR_STRIPS = 31;

const least = (a: Expression, b: Expression) => scalarOperation('i32.min_u', [a, b]);

/**
 * The exported `run`. It only cuts rows into strips: an engine swaps in optimised code between calls and never during
 * one, so the hot loop has to be in a function that is called often.
 */
export function emitDriver(setup: DriverSetup): FunctionWriter {
  return new Driver(setup).emit();
}

class Driver {
  private readonly writer = new FunctionWriter(['i32', 'i32', 'i32'], 'i32');
  private readonly workspace: Workspace;

  constructor(private readonly setup: DriverSetup) {
    this.workspace = new Workspace(this.writer, setup.layout, setup.shared);
  }

  emit(): FunctionWriter {
    const { writer, setup } = this;
    const [, from, to] = writer.parameters;
    if (setup.dimensions === 1) this.row(from, to, i32(0));
    else if (setup.crossedArrays.length > 0) this.tiles(from, to);
    else this.inPieces(from, to, i32(1), (y) => this.row(i32(0), this.workspace.fixed(Header.width), y));
    writer.write(i32(0));
    return writer;
  }

  private tiles(from: Local, to: Local): void {
    const { writer, workspace } = this;
    const width = workspace.fixed(Header.width);
    const isLong = this.setup.crossedArrays
      .map((array) => op('i32.ge_u', workspace.lengthOf(array), i32(TILED_FROM_CELLS)))
      .reduce((a, b) => op('i32.or', a, b));
    const columns = writer.let('i32', op('select', i32(TILE.columns), width, isLong));
    this.inPieces(from, to, i32(TILE.rows), (top, bottom) =>
      this.inPieces(i32(0), width, columns, (left, right) =>
        this.inPieces(top, bottom, i32(1), (y) => this.row(left, right, y)),
      ),
    );
  }

  private row(first: Expression, end: Expression, y: Expression): void {
    const { writer, workspace } = this;
    const { widths, hasScalarCopy, stripLength } = this.setup;
    const x = writer.let('i32', first);
    for (const [at, { count, ragged }] of widths.entries()) {
      const whole = op('i32.and', op('i32.sub', end, x), i32(ragged ? -1 : -count));
      this.repeatWhile(whole, () => {
        writer.if(workspace.isHalted(), () => writer.return(i32(Ending.halt)));
        const next = writer.let('i32', op('i32.add', x, least(whole, i32(stripLength))));
        const run = (copy: number) => {
          const ending = writer.let('i32', call(1 + copy, writer.parameters[0], x, next, y));
          writer.if(ending, () => writer.return(ending));
        };
        if (at === 0 && hasScalarCopy)
          this.whicheverPays(
            () => run(0),
            () => run(widths.length),
          );
        else run(at);
        writer.set(x, next);
      });
    }
  }

  /** Each loss in a row doubles the pause of the vectors, so one odd strip costs nothing. */
  private whicheverPays(vectors: () => void, scalars: () => void): void {
    const { writer, workspace } = this;
    const [left, pause] = [workspace.read(Header.scalarStrips), workspace.read(Header.nextScalarStrips)];
    const pauseOnLoss = () => {
      const lost = op('i32.shr_s', workspace.read(Header.vectorBalance), i32(31));
      const longer = least(op('i32.add', op('i32.add', pause, pause), i32(1)), i32(MOST_SCALAR_STRIPS));
      workspace.write(Header.scalarStrips, op('i32.and', pause, lost));
      workspace.write(Header.nextScalarStrips, op('i32.and', longer, lost));
    };
    writer.if(
      left,
      () => {
        scalars();
        workspace.write(Header.scalarStrips, op('i32.sub', left, i32(1)));
      },
      () => {
        vectors();
        pauseOnLoss();
      },
    );
  }

  private inPieces(from: Expression, to: Expression, size: Expression, body: (from: Local, to: Local) => void): void {
    const { writer } = this;
    const start = writer.let('i32', from);
    this.repeatWhile(op('i32.lt_s', start, to), () => {
      const end = writer.let('i32', op('i32.add', start, least(op('i32.sub', to, start), size)));
      body(start, end);
      writer.set(start, end);
    });
  }

  private repeatWhile(condition: Expression, body: () => void): void {
    const { writer } = this;
    writer.loop((start) =>
      writer.if(condition, () => {
        body();
        writer.branch(start);
      }),
    );
  }
}
