import { Ending, Header, type WorkspaceLayout } from '../abi.js';
import type { Width } from '../analysis/widths.js';
import { call, i32, op, type Expression } from '../binary/expression.js';
import { FunctionWriter } from '../binary/function-writer.js';
import { scalarOperation } from './scalar-operators.js';
import { Workspace } from './workspace.js';

export interface DriverSetup {
  readonly dimensions: 1 | 2;
  readonly layout: WorkspaceLayout;
  readonly shared: boolean;
  /** Those of the functions that follow the driver, which `emitStrip` made. */
  readonly widths: readonly Width[];
  /** The most iterations in one call of a strip. A power of two. */
  readonly stripLength: number;
}

/**
 * The exported `run`. It only cuts rows into strips: an engine swaps in optimised code between calls and never during
 * one, so the hot loop has to be in a function that is called often.
 */
export function emitDriver({ dimensions, layout, shared, widths, stripLength }: DriverSetup): FunctionWriter {
  const writer = new FunctionWriter(['i32', 'i32', 'i32'], 'i32');
  const [address, from, to] = writer.parameters;
  const workspace = new Workspace(writer, layout, shared);

  const repeatWhile = (condition: Expression, body: () => void) =>
    writer.loop((start) =>
      writer.if(condition, () => {
        body();
        writer.branch(start);
      }),
    );

  function row(first: Expression, end: Expression, y: Expression): void {
    const x = writer.let('i32', first);
    for (const [at, { count, ragged }] of widths.entries()) {
      const whole = op('i32.and', op('i32.sub', end, x), i32(ragged ? -1 : -count));
      repeatWhile(whole, () => {
        writer.if(workspace.isHalted(), () => writer.return(i32(Ending.halt)));
        const next = writer.let('i32', op('i32.add', x, scalarOperation('i32.min_u', [whole, i32(stripLength)])));
        const ending = writer.let('i32', call(1 + at, address, x, next, y));
        writer.if(ending, () => writer.return(ending));
        writer.set(x, next);
      });
    }
  }

  if (dimensions === 1) {
    row(from, to, i32(0));
  } else {
    repeatWhile(op('i32.lt_s', from, to), () => {
      row(i32(0), workspace.fixed(Header.width), from);
      writer.set(from, op('i32.add', from, i32(1)));
    });
  }
  writer.write(i32(0));
  return writer;
}
