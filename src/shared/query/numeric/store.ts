import type { ArrayTypeName, NumberArray } from '../../kernel/arrays.js';
import type { ResidentArray } from '../../schedule/resident-array.js';
import { asNumber, converted, exactGuard, type WordType, wordTypeOf } from './elements.js';
import { compact } from './primitives.js';
import { AT_ONCE, GROWING, IN_WINDOWS, type NumericRun, type Pace } from './run.js';
import { Template, Unfit } from './template.js';
import { argumentsOf, arrayView, type Frame, frameOf, fuse, isFiltered, type View } from './view.js';

/** 1 GiB. JavaScript streams what may be longer, and so fails only if it has to hold that much. */
const MOST_HELD = 2 ** 28;

function assertHoldable(length: number): void {
  if (length > MOST_HELD) throw new Unfit(`it could have to hold ${length} elements at once`);
}

/** Puts the elements of a view in arrays. */
export class Store {
  readonly type: WordType;
  private readonly isFiltered: boolean;
  private readonly template: Template;

  /** Without a `type` the elements are kept exactly. With one, they are converted as an assignment to its cells would. */
  constructor(view: View, type?: WordType) {
    const element = asNumber(view.element);
    this.type = type ?? wordTypeOf(element);
    this.isFiltered = isFiltered(view);
    this.template = fuse(view, {
      before: `let cell = ${converted('0', this.type)}, flag = 0;`,
      use: `${type ? '' : exactGuard('value', element)}\ncell = ${converted('value', this.type)};\nflag = 1;`,
      after: `$cells[i - $first] = cell;${this.isFiltered ? '\n$flags[i - $first] = flag;' : ''}`,
      parameters: { $cells: this.type, $first: 'integer', ...(this.isFiltered && { $flags: 'Int32Array' }) },
    });
  }

  /** The elements in order, in arrays that are not empty and that the reader releases. */
  async *pieces(run: NumericRun, frame: Frame, pace: Pace): AsyncGenerator<ResidentArray, void> {
    const windows = run.windows(frame.length, pace, async (span, more) => {
      const length = span.to - span.from;
      const [$cells, $flags] = [run.array(this.type, length), run.array('Int32Array', this.isFiltered ? length : 0)];
      await run.launch(this.template, { ...argumentsOf(frame), $cells, $flags, $first: span.from }, span, more);
      const piece = this.isFiltered ? await compact(run, $cells, $flags) : $cells;
      run.release($flags, ...(piece === $cells ? [] : [$cells]));
      return piece;
    });
    for await (const piece of windows) {
      if (piece.length > 0) yield piece;
      else run.release(piece);
    }
  }

  /** Stores a view that is not filtered in an array of the same type and length. */
  async fill<A extends NumberArray>(run: NumericRun, frame: Frame, $cells: A): Promise<A> {
    const values = { ...argumentsOf(frame), $cells, $first: 0 };
    await run.windows(frame.length, AT_ONCE, (span, more) => run.launch(this.template, values, span, more)).next();
    return $cells;
  }

  /** One array that starts with the first `limit` elements, or has them all. */
  async whole(run: NumericRun, frame: Frame, limit = Infinity): Promise<ResidentArray> {
    if (!this.isFiltered) return this.fill(run, frame, run.array(this.type, frame.length));
    const pieces: ResidentArray[] = [];
    let length = 0;
    for await (const piece of this.pieces(run, frame, limit < frame.length ? GROWING : IN_WINDOWS)) {
      pieces.push(piece);
      if ((length += piece.length) >= limit) break;
    }
    return pieces.length === 1 ? pieces[0] : joined(run, pieces, this.type);
  }
}

/** Copies arrays end to end into a new one, on whichever device has them, and releases them. */
export async function joined(
  run: NumericRun,
  pieces: readonly ResidentArray[],
  type: ArrayTypeName,
): Promise<ResidentArray> {
  const $to = run.array(
    type,
    pieces.reduce((total, { length }) => total + length, 0),
  );
  let $offset = 0;
  for (const $from of pieces) {
    const parameters = { $to: type, $from: $from.type, $offset: 'integer' } as const;
    await run.launch(
      new Template({ body: '$to[$offset + i] = $from[i];', parameters }),
      { $to, $from, $offset },
      $from.length,
    );
    $offset += $from.length;
    run.release($from);
  }
  return $to;
}

/** The elements of a view as one array, which the run owns. */
export interface Held {
  readonly type: WordType;
  load(run: NumericRun): Promise<ResidentArray>;
}

export function held(view: View, type?: WordType): Held {
  assertHoldable(view.most);
  const store = new Store(view, type);
  const [first] = view.stages;
  const isPlain = view.stages.length === 1 && first.kind === 'read' && first.type === store.type && !first.backwards;
  return {
    type: store.type,
    async load(run) {
      const frame = await view.open(run);
      const [{ array }] = frame.cursors;
      return isPlain && run.owns(array) && array.length === frame.length ? array : store.whole(run, frame);
    },
  };
}

export function heldView({ type, load }: Held, most: number): View {
  return arrayView(type, most, async (run) => frameOf(await load(run)));
}

/** A view of the first `limit` elements in which each position has one. */
export function compacted(view: View, limit: number): View {
  const most = Math.min(view.most, limit);
  assertHoldable(most);
  const store = new Store(view);
  return arrayView(store.type, most, async (run) => {
    const array = await store.whole(run, await view.open(run), limit);
    return frameOf(array, 0, Math.min(array.length, limit));
  });
}
