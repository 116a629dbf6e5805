import { ARRAY_TYPES, type ArrayTypeName, type TypedArray } from '../../kernel/arrays.js';
import { ExactSum, roundingError } from './exact-sum.js';
import { ChunkKeys, KeyTable } from './key-table.js';
import { Extreme } from './keys.js';
import { describe, Misuse, settled } from './misuse.js';
import { type ChunkOutput, keyCount, type Lambda, passesThrough, type PassSpec } from './protocol.js';

const FIRST_CELLS = 1024;

type Fields = Omit<ChunkOutput, 'count' | 'ending'>;

/** Takes the elements of one chunk. A fused loop reaches into some sinks, to keep their state in registers. */
export interface Sink {
  /**
   * `kept` stands for the element in the output: the element itself, or its position if it only passes through.
   * `key` is the element's only key, or a list of several.
   */
  add(element: unknown, kept: unknown, key: unknown): void;
  output(): Fields;
}

abstract class KeepingSink {
  kept: unknown[] = [];

  constructor(private readonly picking: boolean) {}

  output(): Fields {
    return this.picking ? { picks: new Uint32Array(this.kept as number[]) } : { values: this.kept };
  }
}

class CollectSink extends KeepingSink implements Sink {
  keys: unknown[][];

  constructor(picking: boolean, keys: number) {
    super(picking);
    this.keys = Array.from({ length: keys }, () => []);
  }

  add(_element: unknown, kept: unknown, key: unknown): void {
    const { keys } = this;
    this.kept.push(kept);
    if (keys.length === 1) keys[0].push(key);
    else for (let i = 0; i < keys.length; i++) keys[i].push((key as unknown[])[i]);
  }

  override output(): Fields {
    return { ...super.output(), keys: this.keys };
  }
}

/** Stores numbers as their typed array will, so that they cross threads as bytes. */
class NumbersSink implements Sink {
  cells: TypedArray;
  length = 0;

  constructor(private readonly type: ArrayTypeName) {
    this.cells = new ARRAY_TYPES[type](0);
  }

  add(element: unknown): void {
    if (this.length === this.cells.length) this.grow();
    this.cells[this.length++] = element as number;
  }

  grow(): TypedArray {
    const cells = new ARRAY_TYPES[this.type](Math.max(FIRST_CELLS, 2 * this.cells.length));
    cells.set(this.cells);
    return (this.cells = cells);
  }

  output(): Fields {
    return { values: [this.cells.slice(0, this.length)] };
  }
}

class LastSink extends KeepingSink implements Sink {
  add(_element: unknown, kept: unknown): void {
    this.kept[0] = kept;
  }
}

class ExtremeSink extends KeepingSink implements Sink {
  constructor(
    picking: boolean,
    private readonly extreme: Extreme,
  ) {
    super(picking);
  }

  add(_element: unknown, kept: unknown, key: unknown): void {
    if (this.extreme.offer(key)) this.kept[0] = kept;
  }

  override output(): Fields {
    return { ...super.output(), keys: [this.kept.map(() => this.extreme.best)] };
  }
}

class DistinctSink extends KeepingSink implements Sink {
  constructor(
    picking: boolean,
    protected readonly table: KeyTable,
  ) {
    super(picking);
  }

  add(_element: unknown, kept: unknown, key: unknown): void {
    if (this.table.add(key)) this.kept.push(kept);
  }

  override output(): Fields {
    return { ...super.output(), keys: [this.table.keys] };
  }
}

class GroupSink extends DistinctSink {
  private readonly groups: number[] = [];

  override add(_element: unknown, kept: unknown, key: unknown): void {
    this.groups.push(this.table.idOf(key));
    this.kept.push(kept);
  }

  override output(): Fields {
    return { ...super.output(), groups: new Uint32Array(this.groups) };
  }
}

class CountSink implements Sink {
  add(): void {}

  output(): Fields {
    return {};
  }
}

/** `high + low` holds the sum exactly for nearly all data. What does not fit there goes to the slower `rest`. */
class SumSink implements Sink {
  high = 0;
  low = 0;
  private readonly rest = new ExactSum();

  constructor(private readonly step: string) {}

  add(element: unknown): void {
    if (typeof element !== 'number') throw new Misuse(`${this.step}() adds numbers, but met ${describe(element)}.`);
    const high = this.high + element;
    const error = roundingError(this.high, element, high);
    const low = this.low + error;
    if (roundingError(this.low, error, low) === 0) {
      this.high = high;
      this.low = low;
    } else this.spill(element);
  }

  /** Moves everything to `rest`, and starts afresh. */
  private spill(element: number): void {
    for (const term of [this.high, this.low, element]) if (term !== 0) this.rest.add(term);
    this.high = this.low = 0;
  }

  output(): Fields {
    return { values: [this.high, this.low, ...this.rest.terms()] };
  }
}

/** For `reduce`, which has no seed, the first element is the state. */
class FoldSink implements Sink {
  started = false;
  state: unknown;

  constructor(
    private readonly step: string,
    readonly accumulate: Lambda,
    private readonly seed?: Lambda,
  ) {}

  add(element: unknown): void {
    const { accumulate, seed, step } = this;
    if (this.started) this.state = settled(accumulate(this.state, element), step);
    else this.state = seed ? settled(accumulate(settled(seed(), step), element), step) : element;
    this.started = true;
  }

  output(): Fields {
    return { values: this.started ? [this.state] : [] };
  }
}

class KeyedFoldSink implements Sink {
  readonly states: unknown[] = [];
  private readonly table: KeyTable;

  constructor(
    private readonly step: string,
    readonly accumulate: Lambda,
    private readonly seed: Lambda,
  ) {
    this.table = new KeyTable(step);
  }

  /** Where the state of a key is, seeded if the key is new. */
  slotOf(key: unknown): number {
    const { seed } = this;
    const slot = this.table.idOf(key);
    if (slot === this.states.length) this.states.push(settled(seed(), this.step));
    return slot;
  }

  add(element: unknown, _kept: unknown, key: unknown): void {
    const { accumulate, states } = this;
    const slot = this.slotOf(key);
    states[slot] = settled(accumulate(states[slot], element), this.step);
  }

  output(): Fields {
    return { values: this.states, keys: [this.table.keys] };
  }
}

export function createSink(pass: PassSpec): Sink {
  const { sink } = pass;
  const picking = passesThrough(pass);
  switch (sink.kind) {
    case 'collect':
      return new CollectSink(picking, keyCount(pass.stages));
    case 'numbers':
      return new NumbersSink(sink.type);
    case 'last':
      return new LastSink(picking);
    case 'extreme':
      return new ExtremeSink(picking, new Extreme(sink.largest, sink.step));
    case 'distinct':
      return new DistinctSink(picking, new ChunkKeys(sink.step));
    case 'group':
      return new GroupSink(picking, new ChunkKeys(sink.step));
    case 'count':
      return new CountSink();
    case 'sum':
      return new SumSink(sink.step);
    case 'reduce':
      return new FoldSink(sink.step, sink.fn);
    case 'aggregate':
      return new FoldSink(sink.step, sink.accumulate, sink.seed);
    case 'aggregateBy':
      return new KeyedFoldSink(sink.step, sink.accumulate, sink.seed);
  }
}
