import type { Value } from '../../ir/program.js';
import { boundsFault } from '../language/arrays.js';
import { LIMITS } from '../limits.js';
import type { Lowering } from '../lowering.js';
import { elementTypeOf, fromElement } from '../numbers/elements.js';
import { I32_MAX, signed, type Whole } from '../numbers/whole.js';
import { bool, type InputData, type Row, type Single, type Term, unusable } from '../terms.js';
import { type ColumnType, columnTypeOf, tagsOf } from './kinds.js';
import { type Expectation, gather, OWN_ELEMENTS } from './reading.js';

/**
 * The elements of a plain array, or one property of each of them: `spheres[…].center.x`. Each call packs the columns
 * that the kernel reads into typed arrays. Arrays inside an array share one column, cut up by their `starts`.
 */
export class Column {
  /** Tells a row that is an array from one that is an object. */
  readonly arrayKey = {};
  private readonly slot: number;
  private readonly tags: string[];
  private readonly children = new Map<string | undefined, Column>();
  private readonly arrays = new Map<string, number>();

  constructor(
    private readonly lowering: Lowering,
    from: number,
    key: string | undefined,
    readonly name: string,
  ) {
    const { inputs } = lowering;
    this.tags = tagsOf(gather(inputs.reading.slots[from] as unknown[], key), LIMITS.alternatives);
    if (this.tags.length > LIMITS.alternatives) {
      lowering.fail(`${name} holds more than ${LIMITS.alternatives} different strings. Number them instead.`);
    }
    this.slot = inputs.probe(from, undefined, { is: 'column', key, tags: this.tags });
  }

  child(key: string | undefined): Column {
    const name = key === undefined ? `${this.name}[…]` : `${this.name}.${key}`;
    if (!this.children.has(key)) this.children.set(key, new Column(this.lowering, this.slot, key, name));
    return this.children.get(key)!;
  }

  /** `index` is in range, unless the column is empty. */
  at(index: Value): Term {
    const { ir, flow } = this.lowering;
    const { tags } = this;
    if (tags.length === 0) return flow.fault(boundsFault(this.lowering), index);
    if (tags.length === 1) return this.termFor(tags[0], index);
    const found = this.load({ is: 'tags', tags }, 'Int32Array', index);
    const options = tags.map((tag, at) => ({
      when: ir.compute('i32.eq', found, ir.int(at)),
      term: this.termFor(tag, index),
    }));
    return { kind: 'union', options };
  }

  /** Where the elements of the array at `index` begin in `child(undefined)`, and how many there are. */
  extentAt(index: Value): { start: Value; length: Whole } {
    const { ir } = this.lowering;
    const start = this.load({ is: 'starts' }, 'Int32Array', index);
    const end = this.load({ is: 'starts' }, 'Int32Array', ir.compute('i32.add', index, ir.int(1)));
    return { start, length: signed(ir.compute('i32.sub', end, start), 0, I32_MAX) };
  }

  private termFor(tag: string, index: Value): Single {
    const { ir, inputs } = this.lowering;
    if (tag === 'object' || tag === 'list') return { kind: 'row', column: this, isArray: tag === 'list', index };
    if (tag === 'boolean')
      return bool(ir.compute('i32.ne', this.load({ is: 'booleans' }, 'Int32Array', index), ir.int(0)));
    if (tag === 'number') {
      const type = columnTypeOf(inputs.reading.slots[this.slot] as unknown[]);
      return fromElement(ir, type, this.load({ is: 'numbers', type }, type, index));
    }
    if (tag.startsWith('"')) return this.lowering.string(tag.slice(1));
    if (tag === 'null' || tag === 'undefined') return inputs.literal(tag === 'null' ? null : undefined);
    return unusable(
      tag === 'array'
        ? `${this.name} is a typed array that is chosen at run time. Put the rows in one typed array, and index it as row * width + column.`
        : `${this.name} is chosen at run time, so it must be a number, a boolean, a string, or a plain object or array.`,
    );
  }

  private load(expect: Expectation, type: ColumnType, index: Value): Value {
    const { ir, inputs } = this.lowering;
    if (!this.arrays.has(expect.is)) {
      inputs.probe(this.slot, undefined, expect);
      this.arrays.set(expect.is, inputs.arrays.push({ name: this.name, type }) - 1);
    }
    const array = this.arrays.get(expect.is)!;
    const site = ir.site(boundsFault(this.lowering), `${array}`);
    return ir.define(elementTypeOf(type), (result) => ({ kind: 'load', result, array, index, site }));
  }
}

export function listLength(lowering: Lowering, list: InputData | Row): Whole {
  if (list.kind === 'row') return list.column.extentAt(list.index).length;
  return { ...(lowering.inputs.part(list.input, 'length') as Whole), min: 0 };
}

/** An element of one of the caller's plain arrays. */
export function listElement(lowering: Lowering, list: InputData | Row, index: Value): Term {
  const { ir } = lowering;
  const { start, length } =
    list.kind === 'row' ? list.column.extentAt(list.index) : { start: undefined, length: listLength(lowering, list) };
  ir.check(ir.compute('i32.lt_u', index, length.low), boundsFault(lowering), index);
  if (list.kind === 'row') return list.column.child(undefined).at(ir.compute('i32.add', start!, index));
  const { input } = list;
  return (input.elements ??= new Column(lowering, input.slot, OWN_ELEMENTS, `${input.name}[…]`)).at(index);
}
